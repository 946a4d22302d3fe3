import gc
import os
import shutil

import pytest
from filelock import FileLock
from hypothesis import HealthCheck, settings

# The tests fill every core, so a thread pool in each of their hundreds of processes would only spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
gc.set_threshold(50_000)  # as the command does
pytest.register_assert_rewrite("tests.support")

from sa_engine.compile.cache import cache_folder  # noqa: E402
from tests.support.command import SERIAL, SMALL, rdsa  # noqa: E402
from tests.support.environments import install_wheel  # noqa: E402
from tests.support.gates import Gates, gated_study  # noqa: E402
from tests.support.paths import NO_REFERENCE  # noqa: E402
from tests.support.targets import SEARCH  # noqa: E402

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=40, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
# The checkout, the installed wheel and the cluster's hosts then compile each kernel once between them.
os.environ["NUMBA_CACHE_DIR"] = str(cache_folder().parent)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    """In CI a skip is a failure, unless it is for want of data that cannot be installed."""
    report = yield
    if report.skipped and os.environ.get("CI") and NO_REFERENCE not in str(report.longrepr):
        report.outcome, report.longrepr = (
            "failed",
            f"CI must run every test, but this one was skipped: {report.longrepr}",
        )
    return report


@pytest.fixture(scope="session")
def built_once(tmp_path_factory, worker_id):
    """Makes a named folder once for all of pytest's workers. Tests must leave it as it is."""
    base = tmp_path_factory.getbasetemp()
    base = base if worker_id == "master" else base.parent

    def built(name, build):
        with FileLock(base / f"{name}.lock"):
            if not (base / f"{name}.done").exists():
                build(base / name)
                (base / f"{name}.done").touch()
        return base / name

    return built


@pytest.fixture(scope="session")
def installed(built_once):
    return built_once("설치 폴더", install_wheel)


@pytest.fixture(scope="session")
def paper_study(built_once):
    return built_once("paper", lambda folder: rdsa("run", "--out", folder, SERIAL))


@pytest.fixture(scope="session")
def small_study(built_once):
    return built_once("small", lambda folder: rdsa("run", "--out", folder, SERIAL, *SMALL))


@pytest.fixture(scope="session")
def small_search(built_once):
    return built_once("search", lambda folder: rdsa("tune", "--out", folder, SERIAL, *SEARCH))


@pytest.fixture
def own_study(small_study, tmp_path):
    return shutil.copytree(small_study, tmp_path / "a [copy] 연구")


@pytest.fixture
def gates(built_once, tmp_path):
    reference = built_once("gated", lambda folder: rdsa("run", "--out", folder, SERIAL, *gated_study("none")))
    return Gates(tmp_path, reference)


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
