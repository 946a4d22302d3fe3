"""Run as a script: once its standard input closes, ends the processes of one private Ray and removes its folder.

The input closes however the driver ends. After a SIGKILL, Ray's own agents would stay for a minute or two.
"""

import shutil
import sys
from contextlib import suppress


def clear(home: str) -> None:
    import psutil

    def belongs(process: psutil.Process) -> bool:
        try:
            return bool(process.environ().get("HOME") == home)
        except psutil.Error:
            return False

    # A process may start another just before it is killed.
    while found := list(filter(belongs, psutil.process_iter())):
        for process in found:
            with suppress(psutil.Error):
                process.kill()
        psutil.wait_procs(found, timeout=0.05)
    shutil.rmtree(home, ignore_errors=True)


if __name__ == "__main__":
    sys.stdin.read()
    clear(sys.argv[1])
