import os
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
DATA = ROOT / "tests" / "data"
# Published data that belongs to other people, and so is not in the repository. docs/architecture.md lists it.
REFERENCE = Path(os.environ.get("RDSA_REFERENCE_DATA") or ROOT.parent / "shared" / "data")
needs_reference = pytest.mark.skipif(not REFERENCE.is_dir(), reason="RDSA_REFERENCE_DATA names no folder")
