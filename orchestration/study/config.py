"""A study's config, from the command line or from a stored study."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from orchestration.config.compose import Request, composed, register
from orchestration.config.invocation import located, problem_config, register_benchmarks, require_sound
from orchestration.config.schema import validated
from orchestration.config.stored import flattened
from orchestration.study.schema import StudyConfig
from problems.families import family_of
from problems.files.options import InstanceOptions

# A default folder is named by the settings, and these keys must not rename those of studies that do without them.
_UNLESS_UNSET = ("budget.evaluations", "budget.seconds", "baseline.acceptance", "baseline.reheating")


def study_config(
    request: Request,
    instances: Sequence[str] = (),
    test: Sequence[str] = (),
    stored: StudyConfig | None = None,
    options: InstanceOptions | None = None,
) -> StudyConfig:
    """Overrides apply to conf/, or to `stored` if given."""
    register_benchmarks()
    if stored is not None:
        kept = stored.model_dump(exclude={"executor", "problem"})
        register("stored", {"defaults": [{"executor": "local"}, "_self_"]} | kept)
        request = replace(request, name="stored")
    result = composed(request)
    problem = problem_config(stored.problem.model_dump() if stored else result.values.get("problem"), instances, test)
    is_auto = result.choices.get("signals") == "auto"
    if is_auto and (
        problem.module or not family_of(problem.instances[0], options or InstanceOptions()).has_paper_scale
    ):
        result = composed(replace(request, overrides=[*request.overrides, "signals=relative"]))
    config = validated(StudyConfig, result.values | {"problem": problem.model_dump()})
    require_sound(config.executor)
    return config.model_copy(update={"schemes": located(config.schemes)})


def result_settings(config: StudyConfig) -> dict[str, Any]:
    """The values that stored runs depend on, by dotted key.

    Paths are left out because contents are compared instead, and replicates because they may rise.
    """
    left_out: Any = dict.fromkeys(("executor", "replicates", "confirm", "compare", "schemes"), True)
    left_out |= {
        "problem": {"instances", "test", "module"},
        "analysis": {"pool", "confidence", "resamples"},
        "factors": {"__all__": {"title"}},
    }
    settings = flattened(config.model_dump(exclude=left_out)) | {"factors": list(config.factors)}
    return {key: value for key, value in settings.items() if value is not None or key not in _UNLESS_UNSET}
