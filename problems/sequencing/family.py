"""Mixed-model sequencing, behind the families' protocol."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import Any

from problems.display import Answer, Drawing, Table, gap_percent, number
from problems.family import Best, Family, Instance, Reading, Reference
from problems.files.options import InstanceOptions
from problems.parameters import Space
from problems.sequencing import display
from problems.sequencing.benchmarks import benchmarks
from problems.sequencing.demand import Demand, letter_names
from problems.sequencing.demand_file import read_demand
from problems.sequencing.exact import solver
from problems.sequencing.model import Weights, measure
from problems.sequencing.optima import shipped_answer
from problems.sequencing.problem import SPACE, sequencing_problem
from problems.sequencing.tradeoff import Tradeoff
from sa_engine import Problem
from sa_engine.digest.walk import digest_of


@dataclass(frozen=True)
class ExactSolver:
    demand: Demand
    weights: Weights
    memory: int

    def prepare(self) -> None:
        solver.prepare()

    def improve(self, halted: Callable[[], bool], width: int | None = None) -> Iterator[Best]:
        for answer in solver.improve(self.demand.units, self.weights, halted, memory=self.memory, max_width=width):
            yield Best(answer.sequence, answer.energy, answer.lower_bound)

    def shipped(self) -> Best | None:
        answer = shipped_answer(self.demand.units, self.weights)
        return Best(answer.sequence, answer.energy, answer.lower_bound) if answer else None

    def tradeoff(self, solution: Any, halted: Callable[[], bool], left: Callable[[], float]) -> list[dict[str, Any]]:
        tradeoff = Tradeoff(self.demand.units, self.memory)
        tradeoff.offer(solution)
        tradeoff.explore(halted, left)
        return [row | {"sequence": [self.demand.models[it] for it in row["sequence"]]} for row in tradeoff.rows()]


@dataclass(frozen=True, eq=False, kw_only=True)
class DemandInstance(Instance):
    family = "sequencing"
    demand: Demand
    weights: Weights

    def space(self) -> Space:
        return SPACE

    def build(self, **parameters: Any) -> Problem:
        return sequencing_problem(self.demand.units, self.weights, **parameters)

    def reference(self) -> Reference | None:
        shipped = self.solver().shipped()
        return super().reference() or (shipped.reference() if shipped else None)

    def solver(self, memory: int | None = None) -> ExactSolver:
        return ExactSolver(self.demand, self.weights, memory or solver.DEFAULT_MEMORY)

    def summary(self) -> str:
        return f"units {sum(self.demand.units):,}, models {len(self.demand.units):,}"

    def answer(self, best: Best) -> Answer:
        models, units = self.demand.models, self.demand.units
        usage, setups, energy = measure(units, best.solution, self.weights)
        bound = energy if best.proven else best.lower_bound or 0.0
        answer: Answer = {"energy": energy, "usage": usage, "setups": setups, "lower_bound": bound}
        answer |= {"proven": best.proven, "gap_percent": gap_percent(energy, bound)}
        answer |= {"models": list(models), "demand": list(units), "sequence": [models[it] for it in best.solution]}
        return answer | super().answer(Best(best.solution, energy))

    def headline(self, answer: Answer) -> str:
        if answer["proven"]:
            proof = "Proven optimal (gap 0 %)."
        else:
            gap = gap_percent(answer["energy"], answer["lower_bound"])
            proof = f"The lower bound is {number(answer['lower_bound'])}"
            proof += "." if gap is None else f", so the proven gap is at most {gap:.3g} %."
        return (
            f"Energy {number(answer['energy'])}: usage {number(answer['usage'])}, setups {answer['setups']:,}. {proof}"
        )

    def in_words(self, answer: Answer) -> str:
        runs = [(model, len(list(units))) for model, units in groupby(answer["sequence"])]
        return "Sequence: " + ", ".join(model if count == 1 else f"{model} ×{count}" for model, count in runs)

    def tables(self, answer: Answer) -> list[Table]:
        return display.tables(answer)

    def drawings(self, answer: Answer) -> list[Drawing]:
        return display.drawings(answer)


class Sequencing(Family):
    name, suffixes, has_paper_scale = DemandInstance.family, (".csv", ".tsv", ".xlsx"), True
    formats = "a table of demands in CSV, TSV or xlsx"

    def recognises(self, path: Path, head: str, options: InstanceOptions) -> bool:
        lines = [line for line in head.splitlines() if line.strip()]
        is_delimited = 2 * sum("," in line or ";" in line for line in lines) > len(lines)
        return path.suffix.lower() in self.suffixes or (is_delimited and any(map(str.isalpha, head)))

    def benchmarks(self) -> list[str]:
        return list(benchmarks())

    def load(self, reference: str, reading: Reading) -> Instance:
        weights = Weights(reading.objective["usage_weight"], reading.objective["setup_weight"])
        about: dict[str, Any]
        if reference in benchmarks():
            units, group, origin = benchmarks()[reference]
            demand, about = (
                Demand(letter_names(len(units)), units),
                {"name": reference, "group": group, "origin": origin},
            )
        else:
            demand, about = read_demand(Path(reference), reading.options), {"name": Path(reference).stem}
        content = digest_of(demand.units)
        return DemandInstance(**about, content=content, notes=demand.notes, demand=demand, weights=weights)

    def assumptions(self, objective: Mapping[str, float]) -> list[str]:
        usage, setup = objective["usage_weight"], objective["setup_weight"]
        return [f"Energy is {usage:g} × usage + {setup:g} × setups. The weights are ours."]


FAMILY = Sequencing()
