"""The decision that a search's stored runs lead to."""

from pathlib import Path

from orchestration.compare.cube import cube, if_feasible
from orchestration.config.algorithm import AnnealerDesign
from orchestration.plan.steps import COMPARE
from orchestration.store.reader import StudyReader
from orchestration.tuning.manifest import TuneManifest
from orchestration.tuning.search.history import costs_of, read_history
from orchestration.tuning.search.scores import ScoredRuns
from orchestration.tuning.steps import ALGORITHMS
from orchestration.tuning.verdict.decision import Decision, decide


def read_decision(store: StudyReader[TuneManifest], scored: ScoredRuns, confidence: float) -> Decision:
    """It rests on the held-out instances, if there are any."""
    manifest = store.manifest
    tuned = manifest.chosen_parameters()
    runs = if_feasible(store.scan(COMPARE).drop("solution", "trace").collect(), "energy")
    energies = cube(runs, "energy", [problem.name for problem in manifest.testing], "algorithm", ALGORITHMS)
    if manifest.config.deterministic:
        energies = energies.repeat(2, axis=2)  # a second run would have given the same
    seen = {problem.content for problem in manifest.tuning}
    held_out = [place for place, problem in enumerate(manifest.testing) if problem.content not in seen]
    return decide(
        scored.aim,
        costs_of(energies[held_out] if held_out else energies, maximise=scored.aim.maximise),
        confidence,
        is_changed=tuned != manifest.scope.default,
        are_held_out=bool(held_out),
        disasters=scored.disasters(),
    )


def recommended_annealer(folder: Path) -> AnnealerDesign:
    """The winner if the comparison bore it out, and else the default."""
    store = StudyReader.open(folder, TuneManifest)
    manifest = store.manifest
    winner = manifest.annealer(runnable=True)
    store.require_whole()
    scored = ScoredRuns(read_history(store), manifest.settings())
    if read_decision(store, scored, manifest.config.analysis.confidence).recommends_winner:
        return winner
    return manifest.default_annealer()
