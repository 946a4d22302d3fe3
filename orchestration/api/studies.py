"""`rdsa.run` and `rdsa.tune`."""

from collections.abc import Iterable
from typing import Any

from orchestration.api.arguments import (
    File,
    Files,
    as_overrides,
    as_path,
    as_read_options,
    is_path,
    optional_path,
    python_errors,
)
from orchestration.api.methods import method_named
from orchestration.config.request import StudyRequest
from orchestration.driver.frames import StudyFrames
from orchestration.driver.jobs import run_jobs
from orchestration.driver.planning import plan_jobs
from orchestration.driver.stored import frames_of
from problems.files.options import InstanceOptions
from sa_engine import InputError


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
    """Run the paper's study: sweep the annealing schemes, choose the best, confirm it and compare it with a baseline.

    Progress goes to standard error. An interrupt keeps the finished runs, and the same call resumes.

    Args:
        out: The folder to store it in, or None for one under `results/` that is named by the settings.
        *overrides: Config values as on the command line, such as `"replicates=30"`.
        problem: The instances to design on: benchmarks' names, files or folders, and perhaps a `.py` file of your own.
            The default is the paper's II-6.
        test: The instances to compare on. The default is all 27 benchmarks, or else those of `problem`.
        best_known: A table with each instance's name and best known value, for gaps.
        config_dir: A folder of your own Hydra configs.
        config_name: The primary config in that folder.
        **options: How files are read, such as `encoding`, `sheet` or `rules`.

    Returns:
        The study, with its `verdict`, `annealer`, `tables` and `runs`.

    Raises:
        InputError: An argument, a file or your problem has a mistake, or `out` holds a study with other settings.
        RunFailed: A run raised, or a machine or a disk failed. The finished runs are kept.

    Example:
        >>> study = rdsa.run("study", "executor=serial", "replicates=2", problem="I-6", test="I-7")
        >>> study.tables["comparison"]["algorithm"].to_list()
        ['RD-SA', 'MF-SA', 'MF-SA-equal']
    """
    with python_errors():
        request = StudyRequest(
            config_name,
            as_overrides(overrides),
            out=optional_path(out),
            problem=_references(problem),
            test=_references(test),
            options=as_read_options(InstanceOptions, options),
            config_dir=optional_path(config_dir),
            best_known=optional_path(best_known),
        )
        return _run_one_job("run", request)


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
    """Search for the best annealer for a budget, or for the best parameters of any algorithm of your own.

    The design that it finds is compared with the default on seeds that the search never used. Progress goes to standard
    error. An interrupt keeps the finished runs, and the same call resumes.

    Args:
        out: The folder to store it in, or None for one under `results/` that is named by the settings.
        *overrides: Config values as on the command line, such as `"runs=500"` or `"budget.evaluations=10000"`.
        problem: The instances to tune on: benchmarks' names, files or folders, and perhaps a `.py` file of your own.
        test: Instances that are held out for the comparison. The default is those of `problem`.
        target: A Python file whose `run(instance, seed, **parameters)` is tuned in place of an annealer.
        best_known: A table with each instance's name and best known value, for gaps.
        config_dir: A folder of your own Hydra configs.
        config_name: The primary config in that folder.
        **options: How files are read, such as `encoding`, `sheet` or `rules`.

    Returns:
        The search, with its `verdict`, the tuned `parameters`, its `annealer`, `tables` and `runs`.

    Raises:
        InputError: An argument, a file or your code has a mistake, or `out` holds a search with other settings.
        RunFailed: An annealing run raised, or a machine or a disk failed. The finished runs are kept.

    Example:
        >>> search = rdsa.tune("search", "runs=50", "budget.evaluations=500", "executor=serial", problem="I-6")
        >>> search.annealer.schedule.budget
        Budget(evaluations=500, seconds=None)
    """
    with python_errors():
        request = StudyRequest(
            config_name,
            as_overrides(overrides),
            out=optional_path(out),
            problem=_references(problem),
            test=_references(test),
            options=as_read_options(InstanceOptions, options),
            config_dir=optional_path(config_dir),
            target=optional_path(target),
            best_known=optional_path(best_known),
        )
        return _run_one_job("tune", request)


def _references(files: Any) -> list[str]:
    listed = files if isinstance(files, Iterable) and not is_path(files) else [files]
    return [str(as_path(file)) for file in listed]


def _run_one_job(command: str, request: StudyRequest) -> StudyFrames:
    method = method_named(command)
    jobs = plan_jobs(method, request)
    if len(jobs) > 1:
        raise InputError(f"this config makes a multirun of {len(jobs)} jobs. From Python, call rdsa.{command} for each")
    documents = []
    run_jobs(method, jobs, f"call rdsa.{command} again with the same arguments", lambda _, it: documents.append(it))
    return frames_of(method, jobs[0].folder, documents[0].results, warn=True)
