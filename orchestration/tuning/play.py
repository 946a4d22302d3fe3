"""Plays a search's rounds, and then the comparison."""

from functools import partial

import numpy as np

from orchestration.driver.runner import Runner
from orchestration.messages.progress import progress, say
from orchestration.plan.steps import COMPARE, Step
from orchestration.store.runs import Columns
from orchestration.tuning import steps
from orchestration.tuning.history import read_round
from orchestration.tuning.manifest import TuneManifest
from orchestration.tuning.rounds import Played, Round, first_round
from orchestration.tuning.space import Design
from sa_engine import InputError

_HOPELESS_RUNS = 30


class _AllFailed(InputError):
    pass


def play(runner: Runner) -> None:
    manifest = runner.store.manifest
    shorter_by = "lower runs" + " or budget" * (not manifest.config.target) + ", or use executor=cluster"
    runner.expect(sum(steps.run_counts(manifest).values()), shorter_by)
    history = _search(runner)
    tuned = runner.compute(partial(_winner, manifest, history))
    runner.complete(steps.compare_step(manifest, tuned))
    runner.find_references(manifest.config.optima.max_width)
    if changes := steps.changes_step(manifest, tuned):
        runner.complete(changes)


def _search(runner: Runner) -> list[Played]:
    """A round that is stored is never chosen again."""
    store, manifest = runner.store, runner.store.manifest
    stored, history = manifest.rounds(), list[Played]()
    done = sum(sum(manifest.steps[steps.round_name(number)].files.values()) for number in range(1, len(stored) + 1))
    with progress("Search", manifest.config.runs, done, "runs") as advance:
        while round_ := stored.pop(0) if stored else _next(runner, history):
            earlier = [played.round for played in history]
            step = steps.round_step(manifest, earlier, round_)
            if step.name not in manifest.steps and COMPARE in manifest.steps:
                say("The search goes on, so the runs of its last comparison moved to set-aside/")
                store.set_aside_from(COMPARE)
            try:
                runner.complete(step, advance, None if history or store.files(step.name) else _Watch(step))
                history.append(read_round(store, earlier, round_))
                if np.isnan(history[0].costs).all() and manifest.config.target:
                    errors = store.read([step.name], ["problem", "condition", "error"]).sort("condition")["error"]
                    raise _AllFailed(f"all {step.runs} runs of the first round failed. The first: {errors[0]}")
            except _AllFailed:
                store.set_aside_from(step.name)  # which leaves the folder free for a mended target
                raise
    return history


class _Watch:
    """Ends a search whose first runs, each of another design, have all failed."""

    def __init__(self, step: Step) -> None:
        self._step, self._count = step, min(_HOPELESS_RUNS, len(step.cells))
        self._errors: dict[int, str] = {}
        self._has_hope = False

    def __call__(self, batch: Columns) -> None:
        self._has_hope = self._has_hope or None in batch["error"]
        if self._has_hope:
            return
        self._errors = dict(zip(batch["cell"].tolist(), batch["error"], strict=True)) | self._errors
        if all(cell in self._errors for cell in range(self._count)):
            raise _AllFailed(
                f"the first {self._count} runs all failed, so the search stopped. The first, of the default design "
                f"on {self._step.cells[0].problem}: {self._errors[0]}"
            )


def _next(runner: Runner, history: list[Played]) -> Round | None:
    terms = runner.store.manifest.terms()
    if not history:
        return first_round(terms)

    def choose() -> Round | None:
        from orchestration.tuning.search import next_round

        return next_round(terms, history)

    return runner.compute(choose)


def _winner(manifest: TuneManifest, history: list[Played]) -> Design:
    from orchestration.tuning.search import winner

    return winner(manifest.terms(), history)
