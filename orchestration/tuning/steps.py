"""The runs of each step of a search, and their seeds."""

from collections.abc import Iterator, Sequence
from typing import Any

from orchestration.config.own_schemes import scheme_types
from orchestration.plan.steps import COMPARE, Cell, Step
from orchestration.tuning.manifest import ROUND, TuneManifest
from orchestration.tuning.search.rounds import Round
from orchestration.tuning.space.changes import Change, changes_to
from orchestration.tuning.space.space import Design

SEARCH, CHANGES = "search", "changes"
ALGORITHMS = TUNED, DEFAULT = "tuned", "default"
_TRACED = 5


def round_name(number: int) -> str:
    return f"{ROUND}{number:02}"


def _seed_bits(manifest: TuneManifest) -> int:
    """A target's seed fits the int of any language."""
    return 30 if manifest.config.target else 62


def _seed_key(manifest: TuneManifest, instance: str, *identity: Any) -> tuple[Any, ...]:
    """A deterministic target gets one seed for each instance."""
    return (manifest.config.seed, instance) if manifest.config.deterministic else (manifest.config.seed, *identity)


def round_step(manifest: TuneManifest, earlier: Sequence[Round], round_: Round) -> Step:
    """A run's condition is its trial. Each design has one run before any has two, so that early runs say the most."""
    number = len(earlier) + 1
    before = sum(len(it.designs) for it in earlier)
    own = scheme_types(manifest.schemes, runnable=True)
    copies = round_.copies()
    algorithms = [manifest.algorithm(design, own) for design in round_.designs]
    cells = [
        Cell(
            SEARCH,
            manifest.tuning[place].name,
            f"trial {before + index + 1}",
            algorithms[index],
            _seed_key(manifest, manifest.tuning[place].name, SEARCH, number, place, copies[index]),
            before + index + 1,
            {"round": number},
            _seed_bits(manifest),
        )
        for places in zip(*round_.instances, strict=True)
        for index, place in enumerate(places)
    ]
    # A stored round keeps its runs only if its basis is the same, and format version 2 had no such key.
    basis = round_.model_dump(exclude=None if round_.repeated else {"repeated"})
    return Step(round_name(number), f"Round {number}", cells, round_.replicates, basis)


def _compared_cells(manifest: TuneManifest, designs: dict[str, Design], instances: int) -> list[Cell]:
    """They share their seeds, which the search never used."""
    own = scheme_types(manifest.schemes, runnable=True)
    algorithms = {name: manifest.algorithm(design, own) for name, design in designs.items()}
    return [
        Cell(
            COMPARE,
            problem.name,
            name,
            algorithm,
            _seed_key(manifest, problem.name, COMPARE, place),
            seed_bits=_seed_bits(manifest),
        )
        for place, problem in enumerate(manifest.testing[:instances])
        for name, algorithm in algorithms.items()
    ]


def compare_step(manifest: TuneManifest, tuned: Design) -> Step:
    instances = len(manifest.testing)
    cells = _compared_cells(manifest, {TUNED: tuned, DEFAULT: manifest.scope.default}, instances)
    return Step(COMPARE, "Comparison", cells, manifest.compared_replicates(), {"design": tuned}, _TRACED)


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
    if CHANGES in manifest.steps:
        yield _changes_step(manifest, manifest.steps[CHANGES].basis)


def run_counts(manifest: TuneManifest) -> dict[str, int]:
    """The most that each stage makes."""
    config = manifest.config
    instances = len(manifest.testing)
    compared = len(ALGORITHMS) * instances * manifest.compared_replicates()
    return {SEARCH: config.runs, COMPARE: compared + manifest.runs_for_changes()}
