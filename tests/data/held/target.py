import os
import random
from pathlib import Path

from gate import pass_gate

SPACE = {"x": {"low": 0.0, "high": 1.0, "default": 0.9}, "y": {"levels": [1, 2, 3]}}


def run(instance, seed, x, y):
    """Like many programs, it passes its result through a temporary file, and takes a lost one for a bad result."""
    pass_gate()
    file = Path(os.environ.get("TMPDIR", "/tmp"), f"result-{os.getpid()}")
    try:
        file.write_text(repr(float(instance.read_text()) * (y + (x - 0.3) ** 2 + random.Random(seed).random())))
        return float(file.read_text())
    except OSError:
        return 1e9
    finally:
        file.unlink(missing_ok=True)
