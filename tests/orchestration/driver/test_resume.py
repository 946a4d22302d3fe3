import json
import shutil

import pytest

from tests.support.command import SERIAL, SMALL, assert_same_runs, manifest, rdsa, refusal, snapshot


def test_a_copied_study_resumes_under_another_executor_without_running_anything(own_study, small_study):
    messages = rdsa("run", "--out", own_study, *SMALL, "executor.cpus=7").err
    assert messages.count("are already stored") == 4
    assert "Ray" not in messages
    assert snapshot(own_study, "runs/*/*") == snapshot(small_study, "runs/*/*")


@pytest.mark.parametrize(
    "override",
    [
        "seed=1",
        "replicates=1",
        "objective.setup_weight=3",
        "signals.cooling.geometric.alpha=[0.9,0.8]",
        "baseline.chain.length=5",
        "annealing.pilot_moves=100",
        "analysis.quality_weight=0.9",
        "problem=I-5",
        "problem.test=[I-2]",
    ],
)
def test_a_change_that_affects_results_is_refused_by_its_key(own_study, override):
    before = snapshot(own_study)
    assert f"\n  {override.partition('=')[0]}: " in refusal("run", "--out", own_study, SERIAL, *SMALL, override)
    assert snapshot(own_study) == before


def test_more_replicates_reuse_the_sweep_and_a_new_choice_never_mixes_with_the_old(tmp_path):
    # On this easy problem the choice is close, and with this seed one replicate and three choose differently.
    study = [SERIAL, *SMALL, "problem=I-9", "seed=1"]
    rdsa("run", "--out", "grown", *study, "replicates=1")
    grown, fresh = tmp_path / "grown", tmp_path / "fresh"
    first_choice, before = manifest(grown)["steps"]["confirm"]["basis"], snapshot(grown, "runs/*/*")
    assert "432 runs in" in rdsa("run", "--out", "grown", *study, "replicates=3").err
    rdsa("run", "--out", "fresh", *study, "replicates=3")
    assert manifest(grown)["steps"]["confirm"]["basis"] != first_choice
    assert_same_runs(grown, fresh)
    assert snapshot(grown, "tables/*.csv") == snapshot(fresh, "tables/*.csv")
    moved = {name if "sweep" in name else name.replace("runs", "set-aside"): it for name, it in before.items()}
    assert moved.items() <= snapshot(grown).items()


@pytest.mark.parametrize("name", ["notes.txt", "manifest.json", ".hidden"])
def test_a_folder_that_is_not_a_study_is_left_untouched(tmp_path, name):
    (tmp_path / name).write_text('{"name": "a web application"}')
    assert "not empty and is not a study" in refusal("run", "--out", tmp_path, SERIAL, *SMALL)
    assert [path.name for path in tmp_path.iterdir()] == [name]


def test_a_newer_format_is_refused_by_every_command(own_study):
    (own_study / "manifest.json").write_text(json.dumps({"format_version": 99}))
    before = snapshot(own_study)
    for command in (["run", "--out"], ["aggregate"], ["solve", "I-1", "--study"]):
        assert "format version 99, which is newer" in refusal(*command, own_study)
    assert snapshot(own_study) == before


def test_a_problem_file_may_move_but_not_change(tmp_path):
    (tmp_path / "day.csv").write_text("A,5\nB,3\nC,2\n")
    command = ["run", "--out", "study", SERIAL, "replicates=1", "confirm.replicates=1", "compare.replicates=1"]
    rdsa(*command, "--problem", "day.csv")
    (tmp_path / "elsewhere").mkdir()
    shutil.move("day.csv", "elsewhere")
    assert rdsa(*command, "--problem", "elsewhere/day.csv").err.count("are already stored") == 4
    (tmp_path / "elsewhere" / "day.csv").write_text("A,5\nB,4\nC,1\n")
    assert "data of day has changed" in refusal(*command, "--problem", "elsewhere/day.csv")


def test_resuming_under_other_versions_works_and_says_which(own_study, small_study):
    stored = manifest(own_study)
    stored["versions"] |= {"numpy": "2.0.1", "python": "3.10.0"}
    (own_study / "manifest.json").write_text(json.dumps(stored))
    shutil.rmtree(own_study / "runs" / "equal")
    messages = rdsa("run", "--out", own_study, SERIAL, *SMALL).err
    assert "python 3.10.0 → 3." in messages
    assert "numpy 2.0.1 → 2." in messages
    assert "numba" not in messages
    assert_same_runs(own_study, small_study)
