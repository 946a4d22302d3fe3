"""Carries out jobs, and turns what can stop one into a message that says how to go on."""

import importlib
import shlex
from collections.abc import Callable, Sequence

from orchestration.driver.method import Job, Method, Results
from orchestration.execute.background import Interrupted, Signals, in_background
from orchestration.execute.pool import PoolLost, Refused, RunFailed
from orchestration.execute.pools import Pools
from orchestration.messages.progress import say
from orchestration.report.canvas import load_matplotlib
from sa_engine import InputError
from sa_engine.cache import has_kernels


def carry_out(method: Method, jobs: Sequence[Job], to_resume: str, finished: Callable[[Job, Results], None]) -> None:
    resume = f"Finished runs are kept. To resume:\n  {to_resume}"
    with Signals().caught() as signals:
        pools = Pools(signals)
        try:
            for job in jobs:
                if len(jobs) > 1:
                    say(f"\n== {job.folder}")
                finished(job, _carry_out(method, job, pools, is_last=job is jobs[-1]))
        except Interrupted as stop:
            say(f"rdsa: {stop}. {resume}")
            raise
        except Refused as refusal:
            raise InputError(str(refusal)) from None
        except PoolLost as loss:
            raise RunFailed(f"{loss}\n{resume}") from None
        except RunFailed as failure:
            replay = failure.run_id and shlex.join(["rdsa", "replay", str(job.folder), failure.run_id])
            advice = f"To replay it alone:\n  {replay}\nFinished runs are kept." if replay else resume
            raise RunFailed(f"{failure}\n{advice}", failure.run_id) from None
        except OSError as error:
            if not job.folder.is_dir() or isinstance(error, PermissionError | BrokenPipeError):
                raise
            raise RunFailed(
                f"cannot write {error.filename or job.folder}: {error.strerror or error}. {resume}"
            ) from None
        finally:
            pools.close()


def _carry_out(method: Method, job: Job, pools: Pools, *, is_last: bool) -> Results:
    signals = pools.signals
    for note in job.problems.notes():
        say(note)
    signals.wait_for(job.problems.verify)
    if job.manifest.config.executor.kind == "local" and not (job.folder.exists() or job.invocation.source):
        pools.begin_opening(job.manifest.config.executor)  # a new study is sure to need it

    from orchestration.driver.runner import Runner
    from orchestration.store.writer import locked

    with locked(job.folder, method.MANIFEST) as stored:
        store = method.open_for_writing(job, stored)
        preparing = in_background(lambda: _prepare(job))
        method.run(Runner(store, job.problems, pools, preparing))
        signals.wait_for(preparing.result)
        if is_last:
            pools.begin_closing()
        results = method.results(store, job.manifest.config.analysis)
        signals.check()
        results.write(job.folder)
        signals.check()
    return results


def _prepare(job: Job) -> None:
    """While Ray starts, there is time to compile and to load the report's libraries."""
    # A built-in kernel has seldom changed, and loading it here too would only slow the workers. They can compile it.
    if job.manifest.config.executor.kind == "local" and (job.problems.first.module or not has_kernels()):
        job.problems.compile()
    importlib.import_module("scipy.special")
    load_matplotlib()
