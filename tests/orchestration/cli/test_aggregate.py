import shlex
import shutil

import polars as pl
import pytest

from orchestration import open_study
from tests.support.command import (
    RDSA,
    SERIAL,
    SMALL,
    all_runs,
    assert_same_runs,
    process,
    rdsa,
    refusal,
    snapshot,
    table,
    unshared,
)


def test_every_output_is_rebuilt_from_the_runs_alone(own_study, small_study):
    for derived in ("tables", "figures"):
        shutil.rmtree(own_study / derived)
    (own_study / "report.html").unlink()
    rdsa("aggregate", own_study)
    assert snapshot(own_study) == snapshot(small_study)


def test_a_read_only_study_is_read_into_another_folder(small_study, tmp_path):
    script = 'mkdir ro; mount --bind -o ro "$0" ro; "$@" 2>refused; "$@" --out copy'
    process("aggregate", "ro", program=[*unshared("--mount"), "sh", "-c", script, str(small_study), *RDSA])
    assert "Choose a folder with --out" in (tmp_path / "refused").read_text()
    assert snapshot(tmp_path / "copy", "tables/*") == snapshot(small_study, "tables/*")


def test_final_energy_and_pooling_change_the_tables_and_nothing_in_the_study(own_study, tmp_path):
    before = snapshot(own_study)
    rdsa("aggregate", own_study, "--out", "other", "analysis.response=final_energy", "analysis.pool=[A,B:C]")
    assert snapshot(own_study) == before
    expected = all_runs(own_study).filter(row=1)["final_energy"].mean()
    assert table(tmp_path / "other", "sn")["mean_energy"][0] == pytest.approx(expected)
    pooled = table(tmp_path / "other", "anova_sn").filter(response="energy")
    assert pooled["source", "df"].rows() == [("B", 2), ("C", 2), ("D", 2), ("Error", 20), ("Total", 26)]


def test_a_design_that_was_never_run_is_said_so_and_the_printed_command_runs_it(own_study, tmp_path):
    shown = rdsa("aggregate", own_study, "analysis.quality_weight=1").out
    assert "never confirmed or compared" in shown
    [command] = [shlex.split(line)[1:] for line in shown.splitlines() if line.startswith("  rdsa run")]
    outcome = rdsa(*command, SERIAL)
    assert "Sweep: all 432 runs are already stored" in outcome.err
    assert "never" not in outcome.out
    rdsa("run", "--out", "fresh", SERIAL, *SMALL, "analysis.quality_weight=1")
    assert_same_runs(tmp_path / command[command.index("--out") + 1], tmp_path / "fresh")


@pytest.mark.parametrize(
    ("override", "message"),
    [("seed=1", "seed cannot change"), ("analysis.quality_weight=2", "quality_weight=2"), ("analysis.pol=[A]", "pool")],
)
def test_an_override_that_cannot_apply_is_refused(small_study, override, message):
    assert message in refusal("aggregate", small_study, "--out", "other", override)


def test_a_folder_that_is_no_study_is_named():
    assert "nowhere is not a study" in refusal("aggregate", "nowhere")


@pytest.mark.filterwarnings("ignore:The confirmation disagrees")
def test_one_call_opens_a_study_as_frames(own_study):
    study = open_study(own_study)
    assert study.runs.select(pl.len()).collect().item() == 432 + 32 + 27
    assert study.tables["comparison"].equals(table(own_study, "comparison"))
