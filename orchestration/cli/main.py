"""The entry point: runs a command, and turns what can go wrong into a message and an exit status."""

import gc
import os
import signal
import sys
from collections.abc import Sequence
from contextlib import suppress

from orchestration.cli.parser import parse

FAILED, MISTAKE = 1, 2
_GC_THRESHOLD = 50_000  # loading libraries makes many objects, and little garbage


def main(arguments: Sequence[str]) -> int:
    parsed = parse(arguments)
    parsed.command_line = ["rdsa", *arguments]

    from orchestration.cli import commands
    from orchestration.execute.pool import RunFailed
    from orchestration.messages.progress import say
    from orchestration.processes.background import Interrupted
    from orchestration.processes.crash import exits_reported
    from sa_engine.errors import InputError

    try:
        with exits_reported():
            getattr(commands, parsed.command)(parsed)
        sys.stdout.flush()
    except InputError as error:
        say(f"rdsa: {error}")
        return MISTAKE
    except RunFailed as failure:
        say(f"rdsa: {failure}")
        return FAILED
    except Interrupted as stop:
        return 128 + stop.number
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    except BrokenPipeError:
        return 128 + signal.SIGPIPE
    except OSError as error:
        say(f"rdsa: {error.filename or 'error'}: {error.strerror or error}")
        return MISTAKE
    return 0


def console() -> None:
    gc.set_threshold(_GC_THRESHOLD)
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    from orchestration.processes.crash import tell_crashes

    tell_crashes()
    status = main(sys.argv[1:])
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError):
            stream.flush()
    # Everything is closed by now. An abandoned thread may still be compiling or connecting, and would crash or hang
    # the interpreter's own shutdown.
    os._exit(status)
