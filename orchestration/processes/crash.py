"""A crash in compiled code, as a message."""

import ctypes
import os
import signal

CRASHES = (signal.SIGSEGV, signal.SIGBUS, signal.SIGABRT, signal.SIGILL, signal.SIGFPE)
_Handler = ctypes.CFUNCTYPE(None, ctypes.c_int)


def crash_message(number: int) -> str:
    return (
        f"compiled code crashed with {signal.Signals(number).name}. In a problem of your own, the usual cause is an "
        "index out of range that the check did not meet. To have it named, run again with NUMBA_BOUNDSCHECK=1"
    )


@_Handler
def _tell(number: int) -> None:
    os.write(2, f"\nrdsa: {crash_message(number)}\n".encode())
    os._exit(1)


def tell_crashes() -> None:
    """Python's own handlers run only once compiled code has returned, which after a crash it never does."""
    install = ctypes.CDLL(None).signal
    for number in (signal.SIGSEGV, signal.SIGBUS, signal.SIGILL):  # after an abort, the heap may be locked
        install(int(number), _tell)
