"""Whether stored runs still belong to what is being asked for, and taking them up if so."""

from pathlib import Path
from typing import Any

from orchestration.driver.method import Job
from orchestration.driver.problem_set import ProblemSet
from orchestration.messages.progress import say
from orchestration.plan.records import ProblemRecord
from orchestration.store.manifest import Manifest
from orchestration.store.reader import StudyReader
from orchestration.store.writer import StudyWriter
from sa_engine.digest.values import PREFIX
from sa_engine.errors import InputError

_MOST_SHOWN = 8


def open_for_writing(job: Job, stored: Manifest | None) -> StudyWriter[Any]:
    """Start a job's folder, or take it up again. A new one begins with the runs of the study that it copies, if any."""
    wanted = job.manifest
    if stored is not None and stored.steps:
        require_compatible(job.folder, stored, wanted, job.problems)
        _tell_other_versions(stored, wanted)
        wanted = stored.model_copy(update={key: getattr(wanted, key) for key in ("config", "tuning", "testing")})
    store = StudyWriter(job.folder, wanted)
    for note in store.repair():
        say(note)
    if stored is None and job.request.copy_from:
        store.adopt(StudyReader.open(job.request.copy_from, type(wanted)))
    return store


def _tell_other_versions(stored: Manifest, wanted: Manifest) -> None:
    differences = [
        f"{package} {then} → {now}"
        for package, then in stored.versions.items()
        if (now := wanted.versions.get(package, then)) != then
    ]
    if differences:
        say(
            f"This study began under other versions ({', '.join(differences)}). Its stored runs are kept. "
            "Runs made now may differ from those that the old versions would have made"
        )


def require_compatible(
    folder: Path, stored: Manifest, wanted: Manifest, problems: ProblemSet, *, may_reselect: bool = False
) -> None:
    """Refuse to go on from runs that were made with other settings or instances, and name those.

    A copy of a study `may_reselect`: its analysis may differ, since that changes nothing in the sweep.
    """
    old = stored.result_settings()
    new = wanted.result_settings()
    changed = [key for key in old | new if old.get(key) != new.get(key)]
    changed = [key for key in changed if not (may_reselect and key.startswith("analysis."))]
    changes = [f"{key}: {old.get(key)} → {new.get(key)}" for key in changed]
    for (key, before), after in zip(stored.counts().items(), wanted.counts().values(), strict=True):
        if after < before:
            changes.append(f"{key}: {before} → {after} (it may rise, but not fall)")
    if [file.source for file in stored.schemes] != [file.source for file in wanted.schemes]:
        names = dict.fromkeys(file.name for file in stored.schemes + wanted.schemes)
        changes.append(f"schemes: the code of {', '.join(names)} has changed")
    changes += _problem_changes("problem", stored.tuning, wanted.tuning, problems)
    if stored.testing != stored.tuning or wanted.testing != wanted.tuning:
        changes += _problem_changes("problem.test", stored.testing, wanted.testing, problems)
    if not changes:
        return
    advice = "Restore those values, or choose another folder, which on the command line is --out"
    if python := _python_of_unreadable_digests(stored, wanted, problems):
        advice = (
            f"An earlier rdsa stored it, and knew your code by its bytecode, which only Python {python} gives again. "
            f"If you have edited nothing, resume it once under Python {python}. After that, any Python will do"
        )
    if len(changes) == len(changed) and all(key.startswith("analysis.") for key in changed):
        advice = (
            f"To reuse its sweep, run with --from {folder} and a new --out. For the tables alone, use rdsa aggregate"
        )
    more = [f"and {len(changes) - _MOST_SHOWN} more"] if len(changes) > _MOST_SHOWN else []
    raise InputError(
        "\n  ".join([f"{folder} holds a study with other settings:", *changes[:_MOST_SHOWN], *more, advice])
    )


def _python_of_unreadable_digests(stored: Manifest, wanted: Manifest, problems: ProblemSet) -> str | None:
    """The version of Python that is needed to tell whether a user's problem was edited, if that is not this one."""
    then, now = (".".join(it.versions["python"].split(".")[:2]) for it in (stored, wanted))
    record = stored.tuning[0]
    is_by_bytecode = wanted.tuning[0].content.startswith(PREFIX) and "-" not in record.content
    return then if then != now and is_by_bytecode and not problems.has_content(record) else None


def _problem_changes(
    key: str, stored: list[ProblemRecord], wanted: list[ProblemRecord], problems: ProblemSet
) -> list[str]:
    before, after = (", ".join(record.name for record in records) for records in (stored, wanted))
    if before != after:
        return [f"{key}: {before} → {after}"]
    edited = [record.name for record in stored if not problems.has_content(record)]
    if not edited:
        return []
    change = f"{key}: the code or data of {', '.join(edited)} has changed"
    module = problems.first.module
    if module and len(edited) == len(stored) and edited != [Path(module.name).stem]:
        return [f"{change}. Was {module.name} edited?"]
    return [change]
