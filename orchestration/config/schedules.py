"""From config values to the engine's schemes and schedules, and back."""

from dataclasses import MISSING, asdict, fields
from typing import Any

from orchestration.config.schema import AnnealerConfig, suggestion
from sa_engine import InputError, Schedule
from sa_engine.schemes import BY_PART, Scheme


def make_scheme(part: str, name: Any, values: dict[str, Any], key: str) -> Scheme:
    """`key` is where the values stand in config, for messages."""
    if not isinstance(name, str) or name not in BY_PART[part]:
        raise InputError(f"{key}: there is no {part} scheme {name!r}. The choices are {', '.join(BY_PART[part])}")
    scheme = BY_PART[part][name]
    known = [field.name for field in fields(scheme)]
    if unknown := [parameter for parameter in values if parameter not in known]:
        raise InputError(f"{key}.{unknown[0]} is not an option.{suggestion(unknown[0], known)}")
    if missing := [field.name for field in fields(scheme) if field.default is MISSING and field.name not in values]:
        raise InputError(f"{key}.{missing[0]} is missing")
    try:
        return scheme(**values)
    except InputError as error:
        raise InputError(f"{key}.{error}") from None


def make_schedule(config: AnnealerConfig, key: str, **limits: Any) -> Schedule:
    parts: dict[str, Any] = {}
    for part in BY_PART:
        values = dict(getattr(config, part))
        parts[part] = make_scheme(part, values.pop("scheme", None), values, f"{key}.{part}")
    return Schedule(**parts, relative=config.relative, **limits)


def schedule_values(schedule: Schedule) -> dict[str, Any]:
    """The inverse of `make_schedule`."""
    schemes = {part: getattr(schedule, part) for part in BY_PART}
    return {"relative": schedule.relative} | {part: {"scheme": it.key} | asdict(it) for part, it in schemes.items()}
