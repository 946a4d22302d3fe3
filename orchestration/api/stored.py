"""The functions that work on what is stored: a study, a search or an annealer's file."""

from typing import Any

from orchestration.api.arguments import File, as_overrides, as_path, as_read_options, python_errors
from orchestration.api.methods import method_of
from orchestration.config.algorithm import AnnealerDesign, read_annealer
from orchestration.driver import stored
from orchestration.driver.frames import StudyFrames
from problems.files.options import InstanceOptions
from sa_engine import Budget


def open_study(folder: File, *overrides: str) -> StudyFrames:
    """Open a stored study or search. Nothing is written, and none of your code is run.

    Args:
        folder: The folder that `run` or `tune` made.
        *overrides: Other settings for the analysis, such as `"analysis.confidence=0.99"`.

    Returns:
        The study or search, with its `verdict`, `parameters`, `annealer`, `tables` and `runs`.

    Raises:
        InputError: The folder is not a study, or is incomplete or damaged.

    Example:
        >>> study = rdsa.open_study("study")
        >>> study.runs.filter(stage="sweep").collect().height
        432
    """
    with python_errors():
        path = as_path(folder)
        return stored.open_frames(method_of(path), path, as_overrides(overrides))


def aggregate(folder: File, *overrides: str, out: File | None = None) -> StudyFrames:
    """Rebuild the tables and the report of a study or a search from its stored runs.

    Args:
        folder: The folder that `run` or `tune` made.
        *overrides: Other settings for the analysis, such as `"analysis.confidence=0.99"`.
        out: Where to write. The default is `folder` itself.

    Returns:
        What `open_study` would.

    Raises:
        InputError: The folder is not a whole study, or `out` cannot be written.

    Example:
        >>> study = rdsa.aggregate("study", "analysis.confidence=0.99", out="stricter")
        >>> Path("stricter/report.html").is_file()
        True
    """
    with python_errors():
        path = as_path(folder)
        method = method_of(path)
        document = stored.aggregate(method, path, as_overrides(overrides), as_path(out or folder))
        return stored.frames_of(method, path, document)


def replay(folder: File, run: str, **options: Any) -> dict[str, Any]:
    """Make one stored run again, alone and in this process.

    Args:
        folder: The folder that `run` or `tune` made.
        run: The run, as STAGE/PROBLEM/CONDITION/REPLICATE. In a search, its trial is the condition. In the comparison,
            the algorithm's name is.
        **options: How the instance files are read, if the study needed any such options.

    Returns:
        The run's `energy`, `solution`, `evaluations`, `seed` and other figures.

    Raises:
        InputError: The study has no such run, or its problem files are gone.
        RunFailed: The run raised. The message has its traceback.

    Example:
        >>> first, second = (rdsa.replay("study", "sweep/I-6/77/1") for _ in range(2))
        >>> first["solution"] == second["solution"]
        True
    """
    with python_errors():
        path = as_path(folder)
        return stored.replay(method_of(path), path, run, as_read_options(InstanceOptions, options))


def load_annealer(file: File, budget: Budget | None = None) -> AnnealerDesign:
    """Read the design in an `annealer.yaml`.

    Args:
        file: The file, as a study or a search writes it.
        budget: The effort of the runs that it is wanted for. If the file is for a range of budgets, this chooses the
            design. A `UserWarning` says if it is far from those that were tuned for. The default is the file's longest.

    Returns:
        The design: its `schedule` for `anneal`, and the `parameters` of its problem.

    Raises:
        InputError: The file cannot be read, or does not describe an annealer.

    Example:
        >>> design = rdsa.load_annealer("study/annealer.yaml")
        >>> isinstance(design.schedule, rdsa.Schedule), design.parameters
        (True, {})
    """
    design = read_annealer(as_path(file))
    return design if budget is None else design.for_budget(budget)
