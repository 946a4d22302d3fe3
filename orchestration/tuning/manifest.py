"""A search's own part of the manifest."""

import hashlib
import json
from pathlib import Path
from typing import Any, Self

from pydantic import model_validator

from orchestration.algorithms.base import MAIN, Configuration
from orchestration.plan.steps import COMPARE
from orchestration.space.scope import Scope
from orchestration.space.space import Design
from orchestration.store.manifest import Manifest
from orchestration.tuning.aims import Aim
from orchestration.tuning.config import result_settings
from orchestration.tuning.schema import TuneConfig, usual_replicates
from orchestration.tuning.search.planning.rounds import Round
from orchestration.tuning.search.planning.settings import SearchSettings
from sa_engine import InputError
from sa_engine.schemes.catalogue import SchemeTypes

ROUND = "round-"  # begins the name of each step of the search
SHORTER = "shorter"  # the step that is the comparison at a range's shorter budgets
BUDGET = "budget"  # the name of a run's column


class TuneManifest(Manifest):
    command: str = "tune"
    config: TuneConfig
    scope: Scope
    switches: dict[str, str] | None = None  # of an irace scenario's parameters
    stores_budgets: bool = False  # whether its runs have that column, which they lack before format version 4
    passes_budget: bool = False  # whether the algorithm is given it

    @model_validator(mode="before")
    @classmethod
    def _from_before_version_5(cls, values: Any) -> Any:
        """Only config said then whether an annealer was tuned."""
        if "algorithms" in values:
            return values
        if target := values["config"].get("target"):
            return values | {"algorithms": {MAIN: {"title": Path(target).name, "anneals": False}}}
        return values | {"passes_budget": True}

    def result_settings(self) -> dict[str, Any]:
        settings = self.former_settings()
        if any(isinstance(it, str) for it in self.config.start):  # a folder counts by its designs, wherever it lies
            settings["start"] = self.scope.starts
        return settings

    def settings_changed_since(self, stored: Self) -> list[str]:
        changes = super().settings_changed_since(stored)
        if len(self.testing) != len(stored.testing):  # the usual number of replicates falls as instances are added
            changes = [change for change in changes if not change.startswith("compare.replicates:")]
        if self.algorithm.anneals != stored.algorithm.anneals:
            changes.append(f"target: {stored.algorithm.title} → {self.algorithm.title}")
        if self.config.start == stored.config.start:  # an earlier search may have gone on since
            return [change for change in changes if not change.startswith("start:")]
        return changes

    def extends_comparison_of(self, stored: Self) -> bool:
        has_fewer = (
            len(self.testing) != len(stored.testing) and self.compared_replicates() < stored.compared_replicates()
        )
        return super().extends_comparison_of(stored) and not has_fewer

    def former_settings(self) -> dict[str, Any]:
        settings = result_settings(self.config)
        if self.config.scenario and self.scope.starts:  # which config does not hold
            settings["configurationsFile"] = hashlib.sha256(json.dumps(self.scope.starts).encode()).hexdigest()[:8]
        return settings

    def counts(self) -> dict[str, int]:
        config = self.config
        length = {"effort": int(config.runs * config.ladder().longest)} if config.effort else {"runs": config.runs}
        return length | {"compare.replicates": config.compared_replicates(len(self.testing))}

    def label_columns(self) -> dict[str, type]:
        return {"round": int, BUDGET: float} if self.stores_budgets else {"round": int}

    def implied_columns(self) -> dict[str, float | None]:
        return {} if self.stores_budgets else {BUDGET: self.allowed(None)}

    def needed_steps(self) -> list[str]:
        return [SHORTER if self.shorter_budgets() else COMPARE]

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
            config.ladder(),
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
        return bool(self.config.problem.instances or self.config.scenario or self.algorithm.anneals)

    def held_out(self) -> list[int]:
        """The places of the compared instances that were not tuned on."""
        seen = {problem.content for problem in self.tuning}
        return [place for place, problem in enumerate(self.testing) if problem.content not in seen]

    def rounds(self) -> list[Round]:
        return [Round.model_validate(step.basis) for name, step in self.steps.items() if name.startswith(ROUND)]

    def shorter_budgets(self) -> tuple[float, ...]:
        """Those below the longest that get a design of their own."""
        return self.config.ladder().wanted[:-1]

    def allowed(self, budget: float | None) -> float | None:
        """What a run at that budget, or else at the longest, is allowed. None if a target decides for itself."""
        if not self.passes_budget:
            return None
        amount = budget or self.config.ladder().longest
        return self.config.budget.of(amount).amount

    def configuration(self, design: Design, budget: float | None = None) -> Configuration:
        """A design at one of the ladder's budgets, or else at the longest."""
        schemes, varied = self.scope.split(design)
        parameters, allowed = self.config.problem.parameters | varied, self.allowed(budget)
        if allowed is None:
            return Configuration(parameters)
        ladder, in_its_unit = self.config.ladder(), self.config.budget.of
        full_budget = None if allowed in ladder.wanted else in_its_unit(ladder.longest)
        return Configuration(parameters, in_its_unit(allowed), schemes, full_budget)

    def chosen_parameters(self) -> Design:
        return dict(self._basis_of(COMPARE)["design"])

    def winners(self) -> dict[float, Design]:
        """The search's design for each wanted budget."""
        shorter = self._basis_of(SHORTER)["designs"] if self.shorter_budgets() else []
        return dict(zip(self.config.ladder().wanted, [*shorter, self.chosen_parameters()], strict=True))

    def _basis_of(self, step: str) -> dict[str, Any]:
        if step not in self.steps:
            raise InputError("the search has not chosen a design yet. Repeat its `rdsa tune` command to finish it")
        return self.steps[step].basis

    def chosen_configuration(self, own: SchemeTypes) -> Configuration:
        if not self.algorithm.anneals:
            raise InputError("that search tuned a target, so it has no annealer. Its parameters are in best.json")
        return self.configuration(self.chosen_parameters())
