import re
import shutil

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from tests.support.command import SERIAL, all_runs, manifest, rdsa, snapshot
from tests.support.paths import DATA, ROOT

VERSION_1 = DATA / "study-v1"
MADE_WITH = ["problem=I-6", "problem.test=[I-1,I-6]", "replicates=1", "confirm.replicates=2", "compare.replicates=2"]


@pytest.fixture
def old_study(tmp_path):
    return shutil.copytree(VERSION_1, tmp_path / "old")


def test_a_version_1_study_aggregates_to_the_tables_it_had(old_study):
    rdsa("aggregate", old_study)
    for name in ("sn.csv", "comparison.csv"):
        then = pl.read_csv(VERSION_1 / "tables" / name)
        assert_frame_equal(pl.read_csv(old_study / "tables" / name).select(then.columns), then)


def test_a_version_1_study_resumes_and_its_runs_can_be_made_again(old_study):
    assert rdsa("run", "--out", old_study, *MADE_WITH).err.count("are already stored") == 4
    assert snapshot(old_study, "runs/*/*") == snapshot(VERSION_1, "runs/*/*")
    shutil.rmtree(old_study / "runs")
    rdsa("run", "--out", old_study, SERIAL, *MADE_WITH)
    assert_frame_equal(*(all_runs(it).drop("seconds", "node") for it in (old_study, VERSION_1)))


def test_the_manual_describes_every_stored_column_and_key(small_study):
    described = set(re.findall(r"`(\w+)`", (ROOT / "docs" / "results.md").read_text()))
    stored = {re.sub("^[BCD]", "A", name) for name in [*all_runs(small_study).columns, *manifest(small_study)]}
    assert stored - described == set()
