"""What a method with stored runs provides. Everything else about running, resuming and reporting is shared."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, cast

from orchestration.config.algorithm import AnnealerDesign
from orchestration.config.compose import ConfigSource
from orchestration.config.request import StudyRequest
from orchestration.driver.problem_set import ProblemSet
from orchestration.plan.steps import Step
from orchestration.store.manifest import package_versions, require_manifest

if TYPE_CHECKING:
    from orchestration.driver.preview import Preview
    from orchestration.driver.results import Results
    from orchestration.driver.runner import StepRunner
    from orchestration.report.document import Document
    from orchestration.store.reader import StudyReader


@dataclass(frozen=True)
class Job:
    """One study or search to carry out. A multirun has several."""

    manifest: Any
    problems: ProblemSet
    folder: Path
    request: StudyRequest


class Method:
    """`rdsa run` or `rdsa tune`. The driver calls these methods in their order here.

    Those from `run` on import what they need themselves, so that a mistake in config is told before Polars has loaded.
    """

    manifest_type: ClassVar[type[Any]]

    def configure(self, request: StudyRequest, source: ConfigSource) -> Any:
        """Compose the config, and check all that needs no instance."""
        raise NotImplementedError

    def load(self, config: Any, request: StudyRequest) -> tuple[Any, ProblemSet]:
        """Read the instances. Return them after the manifest, which `new_manifest` makes."""
        raise NotImplementedError

    def run(self, runner: "StepRunner") -> None:
        """Plan each step, and have the runner complete it."""
        raise NotImplementedError

    def results(self, store: "StudyReader[Any]", analysis: Any) -> "Results":
        """Compute every table and finding from the stored runs."""
        raise NotImplementedError

    def document(self, results: Any) -> "Document":
        """Lay the results out for the page and the terminal."""
        raise NotImplementedError

    def preview(self, job: Job) -> "Preview":
        """Say what `--dry-run` shows."""
        raise NotImplementedError

    def stored_steps(self, manifest: Any) -> Iterable[Step]:
        """Plan again the steps that have been begun, for `rdsa replay`."""
        raise NotImplementedError

    def recommended_annealer(self, folder: Path) -> AnnealerDesign:
        """The annealer that a finished folder hands on, with any schemes of the user's own loaded."""
        return cast(AnnealerDesign, require_manifest(folder, self.manifest_type)[0].annealer(runnable=True))

    def new_manifest(self, config: Any, problems: ProblemSet, **own_fields: Any) -> Any:
        """The manifest of a folder that has no runs yet."""
        return self.manifest_type(
            versions=package_versions(),
            config=config,
            schemes=problems.scheme_files,
            tuning=problems.tuning,
            testing=problems.testing,
            **own_fields,
        )
