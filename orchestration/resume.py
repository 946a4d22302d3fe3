"""Whether stored runs still belong to the study that is being asked for."""

from pathlib import Path

from orchestration.config.schema import StudyConfig
from orchestration.config.study import result_settings
from orchestration.store.manifest import Manifest, ProblemRecord
from sa_engine.errors import InputError

_MOST_SHOWN = 8


def require_compatible(folder: Path, stored: Manifest, wanted: Manifest, *, may_reselect: bool = False) -> None:
    """A copy of a study `may_reselect`: its analysis may differ, since that changes nothing in the sweep."""
    old, new = result_settings(stored.config), result_settings(wanted.config)
    changed = [key for key in old | new if old.get(key) != new.get(key)]
    changed = [key for key in changed if not (may_reselect and key.startswith("analysis."))]
    changes = [f"{key}: {old.get(key)} → {new.get(key)}" for key in changed]
    for (key, before), after in zip(
        _replicates(stored.config).items(), _replicates(wanted.config).values(), strict=True
    ):
        if after < before:
            changes.append(f"{key}: {before} → {after} (it may rise, but not fall)")
    changes += _problem_changes("problem", stored.tuning, wanted.tuning)
    if stored.testing != stored.tuning or wanted.testing != wanted.tuning:
        changes += _problem_changes("problem.test", stored.testing, wanted.testing)
    if not changes:
        return
    advice = "Restore those values, or choose another --out"
    if len(changes) == len(changed) and all(key.startswith("analysis.") for key in changed):
        advice = (
            f"To reuse its sweep, run with --from {folder} and a new --out. For the tables alone, use rdsa aggregate"
        )
    more = [f"and {len(changes) - _MOST_SHOWN} more"] if len(changes) > _MOST_SHOWN else []
    raise InputError(
        "\n  ".join([f"{folder} holds a study with other settings:", *changes[:_MOST_SHOWN], *more, advice])
    )


def _replicates(config: StudyConfig) -> dict[str, int]:
    return {
        "replicates": config.replicates,
        "confirm.replicates": config.confirm.replicates,
        "compare.replicates": config.compare.replicates,
    }


def _problem_changes(key: str, stored: list[ProblemRecord], wanted: list[ProblemRecord]) -> list[str]:
    before, after = (", ".join(record.name for record in records) for records in (stored, wanted))
    if before != after:
        return [f"{key}: {before} → {after}"]
    edited = [old.name for old, new in zip(stored, wanted, strict=True) if old.content != new.content]
    return [f"{key}: the code or data of {', '.join(edited)} has changed"] if edited else []
