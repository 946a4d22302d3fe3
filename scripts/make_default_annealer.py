"""Writes conf/annealer/rd_sa.yaml from the default study."""

import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from orchestration import open_study
from orchestration.config.compose import CONF, as_yaml
from orchestration.config.schedules import schedule_values

HEADER = "# The RD-SA of the default study, as written by scripts/make_default_annealer.py.\n"


def main() -> None:
    with TemporaryDirectory() as temporary:
        folder = Path(temporary) / "study"
        command = [sys.executable, "-m", "orchestration", "run", "--out", str(folder), "executor=serial"]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        (CONF / "annealer" / "rd_sa.yaml").write_text(HEADER + as_yaml(schedule_values(open_study(folder).rd_sa)))


if __name__ == "__main__":
    main()
