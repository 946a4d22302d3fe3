"""A search's own part of the manifest."""

from typing import Any

from orchestration.config.algorithm import AnnealerDesign
from orchestration.plan.steps import COMPARE, Algorithm
from orchestration.store.manifest import Manifest
from orchestration.tuning.aims import Aim
from orchestration.tuning.config import result_settings
from orchestration.tuning.schema import TuneConfig, usual_replicates
from orchestration.tuning.search.rounds import Round, SearchSettings
from orchestration.tuning.space.annealers import schedule_of
from orchestration.tuning.space.scope import Scope
from orchestration.tuning.space.space import Design
from sa_engine import InputError
from sa_engine.schemes.catalogue import SchemeTypes

ROUND = "round-"  # begins the name of each step of the search


class TuneManifest(Manifest):
    command: str = "tune"
    config: TuneConfig
    scope: Scope
    switches: dict[str, str] | None = None  # of an irace scenario's parameters

    def result_settings(self) -> dict[str, Any]:
        return result_settings(self.config)

    def counts(self) -> dict[str, int]:
        return {"runs": self.config.runs, "compare.replicates": self.config.compared_replicates(len(self.testing))}

    def label_columns(self) -> dict[str, type]:
        return {"round": int}

    def last_step(self) -> str:
        return COMPARE

    def settings(self) -> SearchSettings:
        config = self.config
        space, instances = self.scope.space(), len(self.tuning)
        return SearchSettings(
            space,
            instances,
            config.runs,
            config.search.width,
            config.seed,
            self.aim(),
            self.scope.starts,
            config.deterministic,
        )

    def aim(self) -> Aim:
        return Aim(self.config.aim, self.tuning[0].maximise)

    def compared_replicates(self) -> int:
        """Config's number, or else that of the stored comparison, or else the usual one."""
        instances = len(self.testing)
        stored = self.steps[COMPARE].runs // (2 * instances) if COMPARE in self.steps else 0
        if self.config.deterministic:
            return 1
        return max(self.config.compare.replicates or 0, stored) or usual_replicates(
            self._searched(), instances, self.aim()
        )

    def runs_for_changes(self) -> int:
        return self._searched() // 5 if self.config.compare.changes is None else self.config.compare.changes

    def _searched(self) -> int:
        """The number of runs that the comparison is in proportion to."""
        return sum(round_.runs for round_ in self.rounds()) if self.config.max_time else self.config.runs

    def never_repeats_a_run(self) -> bool:
        """An irace runner names its files by design, instance and seed, so two such runs at once would collide."""
        return self.config.deterministic or self.config.scenario is not None

    def has_instances(self) -> bool:
        """A target may have none."""
        return bool(self.config.problem.instances or self.config.scenario or not self.config.target)

    def rounds(self) -> list[Round]:
        return [Round.model_validate(step.basis) for name, step in self.steps.items() if name.startswith(ROUND)]

    def algorithm(self, design: Design, own: SchemeTypes) -> Algorithm:
        (annealers, problems) = self.scope.split(design)
        budget = self.config.budget.value()
        schedule = schedule_of(annealers, budget, own) if budget and not self.config.target else None
        return Algorithm(schedule, self.config.problem.parameters | problems)

    def chosen_parameters(self) -> Design:
        if COMPARE not in self.steps:
            raise InputError("the search has not chosen a design yet. Repeat its `rdsa tune` command to finish it")
        return dict(self.steps[COMPARE].basis["design"])

    def default_annealer(self) -> AnnealerDesign:
        """What the winner was compared with."""
        default = self.algorithm(self.scope.default, ())
        assert default.schedule is not None
        winner = self.annealer(runnable=False)
        return AnnealerDesign(default.schedule, default.parameters, winner.family, winner.module, is_untuned=True)

    def chosen_algorithm(self, own: SchemeTypes) -> Algorithm:
        if self.config.target:
            raise InputError("that search tuned a target, so it has no annealer. Its parameters are in best.json")
        return self.algorithm(self.chosen_parameters(), own)
