import os
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
DATA = ROOT / "tests" / "data"
# Published data that belongs to other people, and so is not in the repository. docs/contributing.md lists it.
REFERENCE = Path(os.environ.get("RDSA_REFERENCE_DATA") or ROOT.parent / "shared" / "data")
NO_REFERENCE = "RDSA_REFERENCE_DATA names no folder"
needs_reference = pytest.mark.skipif(not REFERENCE.is_dir(), reason=NO_REFERENCE)
