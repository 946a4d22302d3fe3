"""A study's config, from the command line or from a stored study."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from orchestration.config.compose import Request, composed, register
from orchestration.config.schema import AnalysisConfig, ProblemConfig, StudyConfig, validated
from sa_engine.errors import InputError


def study_config(
    request: Request, instances: Sequence[str] = (), test: Sequence[str] = (), stored: StudyConfig | None = None
) -> StudyConfig:
    """Overrides apply to conf/, or to `stored` if given. Paths stay out of Hydra, whose grammar lacks them."""
    from problems.instances import family_of
    from problems.sequencing.benchmarks import benchmarks

    for name in benchmarks():
        register(name, {"defaults": ["custom", "_self_"], "instances": [name]}, group="problem")
    if stored is not None:
        register(
            "stored",
            {"defaults": [{"executor": "local"}, "_self_"]} | stored.model_dump(exclude={"executor", "problem"}),
        )
        request = replace(request, name="stored")
    result = composed(request)
    problem = stored.problem if stored else validated(ProblemConfig, result.values.get("problem") or {}, "problem.")

    files = [reference for reference in instances if not reference.endswith(".py")]
    modules = [reference for reference in instances if reference.endswith(".py")]
    if len(modules) > 1:
        raise InputError(f"a study has one problem module, not {' and '.join(modules)}")

    def located(references: Sequence[str]) -> list[str]:
        return [name if name in benchmarks() else str(Path(name).absolute()) for name in references]

    module = modules[0] if modules else problem.module
    inherited = [name for name in problem.instances if not (module and name in benchmarks())]
    problem = ProblemConfig(
        instances=located(files or inherited),
        test=located(test or problem.test),
        module=module and str(Path(module).absolute()),
        parameters=problem.parameters,
    )
    if not problem.instances and not problem.module:
        raise InputError("no problem is named: give --problem FILE, problem.instances or problem.module")
    if result.choices.get("signals") == "auto" and (module or family_of(problem.instances[0]) != "sequencing"):
        result = composed(replace(request, overrides=[*request.overrides, "signals=relative"]))
    config = validated(StudyConfig, result.values | {"problem": problem.model_dump()})
    if config.executor.address and config.executor.kind != "cluster":
        raise InputError("executor.address needs executor=cluster")
    return config


def analysis_config(stored: AnalysisConfig, overrides: Sequence[str]) -> AnalysisConfig:
    for override in overrides:
        if not override.lstrip("+~").startswith("analysis."):
            options = ", ".join(f"analysis.{key}" for key in AnalysisConfig.model_fields)
            raise InputError(f"{override.partition('=')[0]} cannot change once runs are stored. These can: {options}")
    if not overrides:
        return stored
    register("stored", {"analysis": stored.model_dump()})
    return validated(AnalysisConfig, composed(Request("stored", overrides)).values.get("analysis"), "analysis.")


def result_settings(config: StudyConfig) -> dict[str, Any]:
    """The values that stored runs depend on, by dotted key.

    Paths are left out because contents are compared instead, and replicates because they may rise.
    """
    presentation = {"pool", "confidence", "resamples"}
    left_out: Any = dict.fromkeys(("executor", "replicates", "confirm", "compare"), True)
    left_out |= {
        "problem": {"instances", "test", "module"},
        "analysis": presentation,
        "factors": {"__all__": {"title"}},
    }
    return _flattened(config.model_dump(exclude=left_out)) | {"factors": list(config.factors)}


def _flattened(values: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in values.items():
        flat |= _flattened(value, f"{prefix}{key}.") if isinstance(value, dict) else {f"{prefix}{key}": value}
    return flat
