import json
import math
import shutil

import pytest

from orchestration import open_study
from tests.support.command import SERIAL, all_runs, rdsa, refusal, snapshot, table
from tests.support.own import SCHEMES, with_own_schemes


@pytest.fixture
def file(tmp_path):
    (tmp_path / "mine.py").write_text(SCHEMES)
    return tmp_path / "mine.py"


def test_a_users_schemes_are_levels_like_any_other_and_the_study_outlives_their_file(file, tmp_path):
    rdsa("run", "--out", "study", SERIAL, *with_own_schemes(file, "[logarithmic]"))
    study = tmp_path / "study"
    speed = open_study(study).rd_sa.cooling.speed
    trace = table(study, "traces").filter(algorithm="RD-SA")["temperature"]
    assert trace[:4].to_list() == pytest.approx([trace[0] / (1 + speed * math.log(1 + k)) for k in range(4)])
    assert set(all_runs(study).filter(stage="sweep")["stop_reason"]) == {"five_chains", "budget"}
    assert "logarithmic (speed" in (study / "report.html").read_text()

    file.write_text(SCHEMES.replace("1 + self.speed", "2 + self.speed"))
    assert "the code of mine.py has changed" in refusal("run", "--out", study, *with_own_schemes(file, "[logarithmic]"))
    file.unlink()
    rdsa("aggregate", study, "--out", "again")
    assert snapshot(tmp_path / "again").items() <= snapshot(study).items()
    shutil.rmtree(study)
    answer = json.loads(
        rdsa("solve", "I-6", "--annealer", "again/annealer.yaml", "solver=anneal", "restarts=1", "--json").out
    )
    assert answer["solver"] == "anneal"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("def cool(", "def col(", "mine.py: Logarithmic must define cool()"),
        ("@dataclass(frozen=True)\nclass Log", "class Log", "needs @dataclass(frozen=True)"),
        ("class Logarithmic", "class Geometric", "already a cooling scheme called geometric"),
        ("run.chains)", "run.chainz)", "Logarithmic.cool() reads .chainz, which a run does not have"),
        ("math.log(", "math.lg(", "Logarithmic.cool() reads .lg, which math does not have"),
        ("math.log(1 +", "math.log('1' +", "mine.py: TypingError: Numba cannot compile cool(), at line"),
        ("speed: float", "sped: float", "speed is not an option. Did you mean sped?"),
    ],
)
def test_a_mistake_in_a_scheme_is_named_before_anything_runs(file, tmp_path, old, new, message):
    assert old in SCHEMES
    file.write_text(SCHEMES.replace(old, new))
    assert message in refusal("run", "--out", "study", SERIAL, *with_own_schemes(file))
    assert not (tmp_path / "study").exists()


def test_a_scheme_that_needs_a_budget_says_so():
    assert "budget_linear needs a budget" in refusal("run", "factors.C.levels=[geometric,budget_linear]")
