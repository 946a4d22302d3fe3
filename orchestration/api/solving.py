"""`rdsa.solve`."""

from typing import Any

from orchestration.api.arguments import File, as_overrides, as_path, as_read_options, optional_path, python_errors
from orchestration.api.methods import given_annealer
from orchestration.driver.frames import StudyFrames
from orchestration.solving import method
from problems.files.options import InstanceOptions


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
) -> method.Solved:
    """Find the best solution of one instance within a time limit, on all cores. An interrupt returns the best so far.

    Args:
        instance: An instance file, a `.py` file of your own, or a benchmark's name.
        *overrides: Config values as on the command line, such as `"time_limit=5"` or `"seed=1"`.
        study: A study or a search, or its folder, whose annealer is to be used.
        annealer: Or an `annealer.yaml` to use.
        module: A problem of your own, whose `setup` reads `instance`.
        best_known: A table with the instance's name and best known value, for its gap.
        out: A file to write the solution to: `.csv`, `.xlsx`, `.html`, or the family's own format.
        tradeoff: For a demand, also find the best usage for each number of setups.
        score: For an order list, only score the order that it has.
        **options: How the file is read, such as `encoding`, `sheet` or `rules`.

    Returns:
        The answer, with its `energy`, its `solution` and further `details`.

    Raises:
        InputError: An argument, the file or your problem has a mistake.
        RunFailed: A process that searched has died.

    Example:
        >>> found = rdsa.solve("I-1", "time_limit=5")
        >>> found.details["proven"], len(found.solution)
        (True, 20)
    """
    with python_errors():
        request = method.SolveRequest(
            str(as_path(instance)),
            as_overrides(overrides),
            as_read_options(InstanceOptions, options),
            module=optional_path(module),
            best_known=optional_path(best_known),
            out=optional_path(out),
            tradeoff=tradeoff,
            score=score,
        )
        folder = study.folder if isinstance(study, StudyFrames) else optional_path(study)
        return method.solve(request, given_annealer(folder, optional_path(annealer)))
