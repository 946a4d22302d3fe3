"""Mixed-model sequencing, behind the families' protocol."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

from problems.charts import (
    Chart,
)
from problems.display import Answer, Table, gap_percent, number
from problems.family import BestFound, Family, Instance, Objective, Reference
from problems.files.inputs import InputFile
from problems.parameters import Space
from problems.sequencing import display
from problems.sequencing.benchmarks import benchmarks
from problems.sequencing.demand import Demand, letter_names
from problems.sequencing.exact import solver
from problems.sequencing.exact.optima import shipped_answer
from problems.sequencing.exact.tradeoff import Tradeoff
from problems.sequencing.model import Weights, measure
from problems.sequencing.problem import SPACE, sequencing_problem
from problems.sequencing.reading.demand_file import read_demand
from sa_engine import Problem
from sa_engine.digest.released.walk import plain_digest


@dataclass(frozen=True)
class ExactSolver:
    demand: Demand
    weights: Weights
    memory: int

    def prepare(self) -> None:
        solver.prepare()

    def improve(self, halted: Callable[[], bool], width: int | None = None) -> Iterator[BestFound]:
        for answer in solver.improve(self.demand.units, self.weights, halted, memory=self.memory, max_width=width):
            yield BestFound(answer.sequence, answer.energy, answer.lower_bound)

    def shipped(self) -> BestFound | None:
        answer = shipped_answer(self.demand.units, self.weights)
        return BestFound(answer.sequence, answer.energy, answer.lower_bound) if answer else None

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

    def answer(self, best: BestFound) -> Answer:
        models, units = self.demand.models, self.demand.units
        usage, setups, energy = measure(units, best.solution, self.weights)
        bound = energy if best.proven else best.lower_bound or 0.0
        answer: Answer = {"energy": energy, "usage": usage, "setups": setups, "lower_bound": bound}
        answer |= {"proven": best.proven, "gap_percent": gap_percent(energy, bound)}
        answer |= {"models": list(models), "demand": list(units), "sequence": [models[it] for it in best.solution]}
        return answer | super().answer(BestFound(best.solution, energy))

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

    def charts(self, answer: Answer) -> list[Chart]:
        return display.charts(answer)


class Sequencing(Family):
    name, suffixes, has_paper_scale = DemandInstance.family, (".csv", ".tsv", ".xlsx"), True
    formats = "a table of demands in CSV, TSV or xlsx"

    def recognises(self, file: InputFile) -> bool:
        if file.is_frame:
            return True
        lines = [line for line in file.head.splitlines() if line.strip()]
        is_delimited = 2 * sum("," in line or ";" in line for line in lines) > len(lines)
        return file.suffix in self.suffixes or (is_delimited and any(map(str.isalpha, file.head)))

    def load(self, file: InputFile, objective: Objective) -> Instance:
        return _instance(file.stem, read_demand(file), objective)

    def benchmarks(self) -> list[str]:
        return list(benchmarks())

    def load_benchmark(self, name: str, objective: Objective) -> Instance:
        units, group, origin = benchmarks()[name]
        instance = _instance(name, Demand(letter_names(len(units)), units), objective)
        return replace(instance, group=group, origin=origin)

    def assumptions(self, objective: Objective) -> list[str]:
        usage, setup = objective["usage_weight"], objective["setup_weight"]
        return [f"Energy is {usage:g} × usage + {setup:g} × setups. The weights are ours."]


def _instance(name: str, demand: Demand, objective: Objective) -> DemandInstance:
    weights = Weights(objective["usage_weight"], objective["setup_weight"])
    content = plain_digest(demand.units)
    return DemandInstance(name=name, content=content, notes=demand.notes, demand=demand, weights=weights)


FAMILY = Sequencing()
