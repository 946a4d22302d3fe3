"""The commands as functions. They show progress on standard error, return their results, and raise on a mistake."""

import os
import signal
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, TypeVar

from orchestration.api.methods import designed, method_named, method_of
from orchestration.config.algorithm import Annealer, read_annealer
from orchestration.config.invocation import Invocation
from orchestration.driver import stored
from orchestration.driver.method import StudyFrames
from orchestration.driver.planning import plan_jobs
from orchestration.execute.background import Interrupted
from orchestration.execute.pool import RunFailed as RunFailed
from orchestration.solving import method as solving
from orchestration.worksheet import analysis
from orchestration.worksheet import design as worksheets
from orchestration.worksheet.question import Question
from problems.files.options import InstanceOptions, ReadOptions
from sa_engine import InputError
from sa_engine.errors import suggestion

File = str | os.PathLike[str]
Files = File | Iterable[File]
Options = TypeVar("Options", bound=ReadOptions)


def run(
    out: File | None,
    *overrides: str,
    problem: Files = (),
    test: Files = (),
    best_known: File | None = None,
    config_dir: File | None = None,
    config_name: str = "config",
    **options: Any,
) -> StudyFrames:
    """Run or resume the paper's study in the folder `out`, and open it. `options` say how to read a table."""
    with _as_in_python():
        invocation = _invocation(config_name, out, overrides, problem, test, best_known, config_dir, options)
        return _carried_out("run", invocation)


def tune(
    out: File | None,
    *overrides: str,
    problem: Files = (),
    test: Files = (),
    target: File | None = None,
    best_known: File | None = None,
    config_dir: File | None = None,
    config_name: str = "tune",
    **options: Any,
) -> StudyFrames:
    """Search for the best annealer, or a target's best parameters, in the folder `out`, and open it."""
    with _as_in_python():
        invocation = _invocation(config_name, out, overrides, problem, test, best_known, config_dir, options)
        return _carried_out("tune", replace(invocation, target=_optional(target)))


def solve(
    instance: File,
    *overrides: str,
    study: File | StudyFrames | None = None,
    annealer: File | None = None,
    module: File | None = None,
    best_known: File | None = None,
    out: File | None = None,
    tradeoff: bool = False,
    score: bool = False,
    **options: Any,
) -> solving.Solved:
    """The best solution of one instance within `time_limit`. An interrupt returns the best so far."""
    with _as_in_python():
        question = solving.Question(
            str(_path(instance)),
            _texts(overrides),
            _options(InstanceOptions, options),
            module=_optional(module),
            best_known=_optional(best_known),
            out=_optional(out),
            tradeoff=tradeoff,
            score=score,
        )
        folder = study.folder if isinstance(study, StudyFrames) else _optional(study)
        return solving.solve(question, designed(folder, _optional(annealer)))


def design(
    out: File,
    *,
    factors: Mapping[str, Iterable[Any]],
    interactions: str | Iterable[str] = (),
    noise: Mapping[str, Iterable[Any]] | None = None,
    responses: str | Iterable[str] = (),
    replicates: int = 1,
    seed: int = 0,
) -> worksheets.Worksheet:
    """Write the empty worksheet of an experiment. `factors` and `noise` give each name's levels."""

    def written(given: Any) -> list[str]:
        if not isinstance(given, Mapping) or not all(
            isinstance(it, Iterable) and not isinstance(it, str) for it in given.values()
        ):
            raise InputError(f'factors are given as in {{"speed": [90, 130]}}, not as {given!r}')
        return [f"{name}={','.join(map(str, levels))}" for name, levels in given.items()]

    with _as_in_python():
        lists: dict[str, Any] = {"factors": written(factors), "noise": written(noise or {})}
        lists |= {"interactions": _names(interactions), "responses": _names(responses)}
        return worksheets.design(worksheets.Request(out=_path(out), replicates=replicates, seed=seed, **lists))


def analyze(
    table: Any,
    *,
    factors: str | Iterable[str] = (),
    goal: str | None = None,
    interactions: str | Iterable[str] = (),
    observations: str | Iterable[str] = (),
    pool: str | Iterable[str] = (),
    rows: str = "grouped",
    predict: Mapping[str, Any] | None = None,
    confirm: File | Iterable[float] = (),
    responses: Mapping[str, str] | None = None,
    weights: Iterable[float] = (),
    compromise: str = "grey",
    out: File | None = None,
    **options: Any,
) -> analysis.Analysis:
    """The Taguchi analysis of an experiment in a file, or in a data frame of Polars or pandas."""
    with _as_in_python():
        question = Question(
            table=_path(table) if isinstance(table, str | os.PathLike) else table,
            factors=_names(factors),
            goal=goal,
            interactions=_names(interactions),
            observations=_names(observations),
            pool=_names(pool),
            rows=rows,
            predict=[",".join(f"{name}={level}" for name, level in predict.items())] if predict else [],
            confirm=_path(confirm) if isinstance(confirm, str | os.PathLike) else list(confirm),
            responses=[f"{name}={its_goal}" for name, its_goal in (responses or {}).items()],
            weights=list(weights),
            compromise=compromise,
            out=_optional(out),
            options=_options(ReadOptions, options),
        )
        return analysis.analyze(question)


def open_study(folder: File, *overrides: str) -> StudyFrames:
    """A stored study or search as Polars frames. `overrides` are those of `aggregate`. Nothing is written."""
    with _as_in_python():
        return stored.open_frames(method_of(_path(folder)), _path(folder), _texts(overrides))


def aggregate(folder: File, *overrides: str, out: File | None = None) -> StudyFrames:
    """Rebuild the tables and the report from stored runs, in `out` or else in place."""
    with _as_in_python():
        return stored.aggregate(method_of(_path(folder)), _path(folder), _texts(overrides), _path(out or folder))[0]


def replay(folder: File, run: str, **options: Any) -> dict[str, Any]:
    """Repeat one stored run, such as "sweep/II-6/77/1", alone and in this process."""
    with _as_in_python():
        return stored.replay(method_of(_path(folder)), _path(folder), run, _options(InstanceOptions, options))


def load_annealer(file: File) -> Annealer:
    """The design in an annealer.yaml: its `schedule` for `anneal`, and the `parameters` of its problem."""
    return read_annealer(_path(file))


def _carried_out(command: str, invocation: Invocation) -> StudyFrames:
    from orchestration.driver.jobs import carry_out

    method, opened = method_named(command), []
    jobs = plan_jobs(method, invocation)
    if len(jobs) > 1:
        raise InputError(f"this config makes a multirun of {len(jobs)} jobs. From Python, call rdsa.{command} for each")
    carry_out(
        method,
        jobs,
        f"call rdsa.{command} again with the same arguments",
        lambda job, results: opened.append(stored.frames_of(method, job.folder, results, warn=True)),
    )
    return opened[0]


def _invocation(
    config_name: str,
    out: File | None,
    overrides: Iterable[str],
    problem: Files,
    test: Files,
    best_known: File | None,
    config_dir: File | None,
    options: dict[str, Any],
) -> Invocation:
    def references(files: Any) -> list[str]:
        return [
            str(_path(file))
            for file in (files if isinstance(files, Iterable) and not isinstance(files, str) else [files])
        ]

    reading, folder = _options(InstanceOptions, options), _optional(config_dir)
    named = references(problem), references(test)
    return Invocation(
        config_name, _texts(overrides), _optional(out), *named, reading, folder, best_known=_optional(best_known)
    )


@contextmanager
def _as_in_python() -> Iterator[None]:
    """A signal goes on to the caller's own handler, once the work has stopped in order."""
    try:
        yield
    except Interrupted as stop:
        signal.raise_signal(stop.number)
        raise KeyboardInterrupt from None
    except (FileNotFoundError, NotADirectoryError, IsADirectoryError, PermissionError) as error:
        raise InputError(f"{error.filename}: {error.strerror}") from None


def _path(file: Any) -> Path:
    if not isinstance(file, str | os.PathLike):
        raise InputError(f"a path is needed, not {file!r}")
    return Path(os.path.expanduser(file))  # noqa: PTH111 (pathlib raises for a name such as ~draft.csv)


def _optional(file: File | None) -> Path | None:
    return None if file is None else _path(file)


def _texts(overrides: Iterable[Any]) -> list[str]:
    if wrong := [override for override in overrides if not isinstance(override, str)]:
        raise InputError(f'each override is an argument of its own, such as "seed=1", and not {wrong[0]!r}')
    return list(overrides)


def _names(names: str | Iterable[str]) -> list[str]:
    return (
        [name.strip() for name in names.split(",") if name.strip()] if isinstance(names, str) else list(map(str, names))
    )


def _options(kind: type[Options], given: dict[str, Any]) -> Options:
    known = {field.name: field.metadata.get("choices") for field in fields(kind)}
    for name, value in given.items():
        if name not in known:
            advice = f'{suggestion(name, list(known))} A config key is given as text: "{name}={value}"'
            raise InputError(f"there is no argument {name}.{advice}")
        if (choices := known[name]) and value not in (*choices, None):
            raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
    return kind(**given)
