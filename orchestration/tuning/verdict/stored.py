"""The decisions that a search's stored runs lead to, and the annealer that follows from them."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import polars as pl

from orchestration.algorithms.kinds.annealer import schedule_for
from orchestration.config.algorithm import AnnealerDesign
from orchestration.config.own_schemes import scheme_types
from orchestration.plan.steps import COMPARE
from orchestration.space.space import Design
from orchestration.statistics.cube import cube, if_feasible
from orchestration.store.reader import StudyReader
from orchestration.tuning.manifest import SHORTER, TuneManifest
from orchestration.tuning.search.history import costs_of, read_history
from orchestration.tuning.search.learning.scores import ScoredRuns, scored_by_budget
from orchestration.tuning.steps import ALGORITHMS, name_at
from orchestration.tuning.verdict.decision import Decision, decide


class Choice(NamedTuple):
    """What the comparison at one budget comes to."""

    budget: float
    winner: Design
    decision: Decision
    recommended: Design
    usual_evaluations: int  # of a run of the recommended design


def read_choices(store: StudyReader[TuneManifest], by_budget: list[ScoredRuns], confidence: float) -> list[Choice]:
    """One for each wanted budget, shortest first. They rest on the held-out instances, if there are any."""
    manifest = store.manifest
    runs = if_feasible(store.scan(COMPARE, SHORTER).drop("solution", "trace").collect(), "energy")
    held_out = manifest.held_out()
    winners = manifest.winners()
    choices = []
    for (budget, winner), scored in zip(winners.items(), by_budget[-len(winners) :], strict=True):
        names = [name_at(it, budget if budget in manifest.shorter_budgets() else None) for it in ALGORITHMS]
        own = runs.filter(pl.col("algorithm").is_in(names))
        energies = cube(own, "energy", [problem.name for problem in manifest.testing], "algorithm", names)
        if manifest.config.deterministic:
            energies = energies.repeat(2, axis=2)  # a second run would have given the same
        decision = decide(
            scored.aim,
            costs_of(energies[held_out] if held_out else energies, maximise=scored.aim.maximise),
            confidence,
            is_changed=winner != manifest.scope.default,
            are_held_out=bool(held_out),
            disasters=scored.disasters(),
        )
        name, recommended = (names[0], winner) if decision.recommends_winner else (names[1], manifest.scope.default)
        evaluations = own.filter(algorithm=name).select(pl.median("evaluations")).item()
        choices.append(Choice(budget, winner, decision, recommended, round(evaluations)))
    return choices


def annealer_of(manifest: TuneManifest, choices: list[Choice], *, runnable: bool) -> AnnealerDesign:
    """The recommended design at each budget. Only an annealer that is `runnable` loads the user's schemes."""
    winner = manifest.annealer(runnable=runnable)
    own = scheme_types(manifest.schemes, runnable=runnable)

    def design_of(choice: Choice) -> AnnealerDesign:
        configuration = manifest.configuration(choice.recommended, choice.budget)
        return replace(
            winner,
            schedule=schedule_for(configuration, own),
            parameters=configuration.parameters,
            is_untuned=not choice.decision.recommends_winner,
            usual_evaluations=(choice.usual_evaluations or None) if manifest.config.budget.seconds else None,
        )

    *shorter, longest = map(design_of, choices)
    return replace(longest, shorter=tuple(shorter))


def recommended_annealer(folder: Path) -> AnnealerDesign:
    """The winner where the comparison bore it out, and else the default."""
    store = StudyReader.open(folder, TuneManifest)
    manifest = store.manifest
    manifest.annealer(runnable=True)  # which refuses a target's search, or one that has not chosen, by name
    store.require_whole()
    by_budget = scored_by_budget(read_history(store), manifest.settings())
    return annealer_of(manifest, read_choices(store, by_budget, manifest.config.analysis.confidence), runnable=True)
