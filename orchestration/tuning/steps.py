"""The runs of each step of a search, and their seeds."""

from collections.abc import Iterator, Sequence
from statistics import fmean
from typing import Any

from orchestration.plan.steps import COMPARE, Cell, Step
from orchestration.space.changes import Change, changes_to
from orchestration.space.space import Design
from orchestration.tuning.manifest import BUDGET, ROUND, SHORTER, TuneManifest
from orchestration.tuning.search.planning.rounds import Round

SEARCH, CHANGES = "search", "changes"
ALGORITHMS = TUNED, DEFAULT = "tuned", "default"
_TRACED = 5


def round_name(number: int) -> str:
    return f"{ROUND}{number:02}"


def _seed_key(manifest: TuneManifest, instance: str, *identity: Any) -> tuple[Any, ...]:
    """A deterministic target gets one seed for each instance."""
    return (manifest.config.seed, instance) if manifest.config.deterministic else (manifest.config.seed, *identity)


def round_step(manifest: TuneManifest, earlier: Sequence[Round], round_: Round) -> Step:
    """A run's condition is its trial. Each design has one run before any has two, so that early runs say the most."""
    number = len(earlier) + 1
    before = sum(len(it.designs) for it in earlier)
    copies = round_.copies()
    configurations = [manifest.configuration(design, round_.budget) for design in round_.designs]
    cells = [
        Cell(
            SEARCH,
            manifest.tuning[place].name,
            f"trial {before + index + 1}",
            configurations[index],
            _seed_key(manifest, manifest.tuning[place].name, SEARCH, number, place, copies[index]),
            before + index + 1,
            {"round": number, BUDGET: manifest.allowed(round_.budget)},
            manifest.algorithm.seed_bits,
        )
        for places in zip(*round_.instances, strict=True)
        for index, place in enumerate(places)
    ]
    # A stored round keeps its runs only if its basis is the same, and earlier formats lacked these keys.
    basis = round_.model_dump(exclude={key for key in ("repeated", "budget") if not getattr(round_, key)})
    return Step(round_name(number), f"Round {number}", cells, round_.replicates, basis)


def name_at(algorithm: str, budget: float | None) -> str:
    """What a design of the comparison is called at a shorter budget, as in "tuned at 1000"."""
    return algorithm if budget is None else f"{algorithm} at {budget:.12g}"


def _compared_cells(
    manifest: TuneManifest, designs: dict[str, Design], instances: int, budget: float | None = None
) -> list[Cell]:
    """They share their seeds, which the search never used. `budget` is given if it is a shorter one."""
    configurations = {name_at(name, budget): manifest.configuration(design, budget) for name, design in designs.items()}
    return [
        Cell(
            COMPARE if budget is None else SHORTER,
            problem.name,
            name,
            configuration,
            _seed_key(manifest, problem.name, COMPARE, place),
            labels={BUDGET: manifest.allowed(budget)},
            seed_bits=manifest.algorithm.seed_bits,
        )
        for place, problem in enumerate(manifest.testing[:instances])
        for name, configuration in configurations.items()
    ]


def compare_step(manifest: TuneManifest, tuned: Design) -> Step:
    instances = len(manifest.testing)
    cells = _compared_cells(manifest, {TUNED: tuned, DEFAULT: manifest.scope.default}, instances)
    return Step(COMPARE, "Comparison", cells, manifest.compared_replicates(), {"design": tuned}, _TRACED)


def shorter_step(manifest: TuneManifest, tuned: Sequence[Design]) -> Step | None:
    """The comparison at each of a range's shorter budgets, where `tuned` has the design for each."""
    cells = []
    for budget, design in zip(manifest.shorter_budgets(), tuned, strict=True):
        designs = {TUNED: design, DEFAULT: manifest.scope.default}
        cells += _compared_cells(manifest, designs, len(manifest.testing), budget)
    if not cells:
        return None
    return Step(SHORTER, "Shorter budgets", cells, manifest.compared_replicates(), {"designs": list(tuned)})


def stages_between(changes: Sequence[Change]) -> dict[str, Design]:
    return {f"change {number}": change.design for number, change in enumerate(changes[:-1], 1)}


def changes_step(manifest: TuneManifest, tuned: Design) -> Step | None:
    """The designs on the way from the default to the tuned one, on as much of the comparison as can be afforded."""
    between = stages_between(changes_to(manifest.scope, tuned))
    each = manifest.runs_for_changes() // len(between) if between else 0
    if each < 2:
        return None
    instances = min(each, len(manifest.testing))
    replicates = min(each // instances, manifest.compared_replicates())
    return _changes_step(manifest, {"designs": between, "instances": instances, "replicates": replicates})


def _changes_step(manifest: TuneManifest, basis: dict[str, Any]) -> Step:
    return Step(
        CHANGES, "Changes", _compared_cells(manifest, basis["designs"], basis["instances"]), basis["replicates"], basis
    )


def stored_steps(manifest: TuneManifest) -> Iterator[Step]:
    rounds = manifest.rounds()
    for index, round_ in enumerate(rounds):
        yield round_step(manifest, rounds[:index], round_)
    if COMPARE in manifest.steps:
        yield compare_step(manifest, manifest.chosen_parameters())
    if SHORTER in manifest.steps and (shorter := shorter_step(manifest, manifest.steps[SHORTER].basis["designs"])):
        yield shorter
    if CHANGES in manifest.steps:
        yield _changes_step(manifest, manifest.steps[CHANGES].basis)


def run_counts(manifest: TuneManifest) -> dict[str, int]:
    """The most that each stage makes. With an effort, the search's are counted in runs of the longest budget."""
    compared = len(ALGORITHMS) * len(manifest.testing) * manifest.compared_replicates()
    counts = {SEARCH: manifest.config.runs, COMPARE: compared + manifest.runs_for_changes()}
    if shorter := manifest.shorter_budgets():
        counts[SHORTER] = compared * len(shorter)
    return counts


def run_lengths(manifest: TuneManifest) -> dict[str, float]:
    """How long each stage's runs are on average, as multiples of the search's first ones."""
    ladder = manifest.config.ladder()
    if not ladder.has_several:
        return {}
    lengths = [budget / ladder.budgets[0] for budget in ladder.budgets]
    return {
        SEARCH: lengths[-1] if ladder.counts_effort else fmean(lengths),
        COMPARE: lengths[-1],
        SHORTER: fmean(lengths[:-1]),
    }
