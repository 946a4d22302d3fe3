"""The manual's examples, run as a user would run them: from an installed wheel, in a folder of their own."""

import os
import re
import shutil
import zipfile

import pytest

from scripts import make_options
from tests.support.command import process
from tests.support.paths import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
RUNNERS = {"sh": ["bash", "-euc"], "python": ["python", "-P", "-c"]}


def blocks(page):
    return re.findall(r'^```(\w+)(?: title="(.*?)")?\n(.*?)^```', page.read_text(), re.MULTILINE | re.DOTALL)


@pytest.mark.slow
def test_the_wheel_holds_the_config_without_claiming_its_name(installed):
    names = zipfile.ZipFile(next(installed.glob("*.whl"))).namelist()
    assert {name.split("/")[0] for name in names if "dist-info" not in name} == {
        "sa_engine",
        "problems",
        "orchestration",
        "rdsa",
    }
    assert {"orchestration/conf/config.yaml", "orchestration/conf/tuned/tsp.yaml"} <= set(names)
    assert all(f"{package}/py.typed" in names for package in ("rdsa", "sa_engine", "problems", "orchestration"))
    assert not [name for name in names if "__pycache__" in name]


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [it for it in PAGES if any(kind in RUNNERS for kind, *_ in blocks(it))], ids=lambda it: it.name
)
def test_every_example_runs(installed, page, tmp_path):
    folder = tmp_path / "내 폴더 (1)"
    own = {"conf/config.yaml": "not: ours", "problems/__init__.py": "raise SystemExit('not ours')"}
    for name, text in (own | {title: text for _, title, text in blocks(page) if title}).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    shutil.copytree(ROOT / "docs" / "examples", folder / "docs" / "examples")
    path = {"PATH": f"{installed / 'env' / 'bin'}{os.pathsep}{os.environ['PATH']}"}
    for kind, title, text in blocks(page):
        if kind in RUNNERS and not title:
            assert process(text, program=RUNNERS[kind], cwd=folder, environment=path).out


def test_the_option_reference_is_current():
    assert make_options.TARGET.read_text() == make_options.page(), "run scripts/make_options.py"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.is_file()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
