"""One call of a scenario's target runner, with irace's arguments and its rules for the output."""

import hashlib
import math
import re
import shlex
import subprocess
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from orchestration.space.expressions.meaning import plain_text
from orchestration.space.parameter import Value
from orchestration.tuning.target.outcome import CallOutcome, outcome_of

_NUMBER = re.compile(r"[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|inf|infinity)", re.IGNORECASE)
_LONGEST_QUOTE = 400


def written(value: Value) -> str:
    """A value as irace puts it on a command line."""
    return plain_text(value) if isinstance(value, float) else str(value)


def command_line(switches: Mapping[str, str], design: Mapping[str, Value]) -> str:
    """Each active parameter's switch, directly followed by its value."""
    return " ".join(f"{switch}{written(design[name])}" for name, switch in switches.items() if name in design)


@dataclass(frozen=True)
class Runner:
    """A target's `run`. `template` is the whole command, with irace's names in braces."""

    template: str
    program: Path
    switches: dict[str, str]
    folder: Path
    bound: float | None
    retries: int
    least_time: float | None  # if the runner must print its time too: what a shorter one counts as

    def __call__(self, instance: Any, seed: int, /, **design: Value) -> CallOutcome:
        command = self.command(instance, seed, design)
        for _ in range(self.retries + 1):
            outcome = self._outcome(command)
            if outcome.reason not in ("raised", "no_number"):
                break
        return outcome._replace(error=outcome.error and f"{outcome.error}\n  The command: {shlex.join(command)}")

    def command(self, instance: Any, seed: int, design: Mapping[str, Value]) -> list[str]:
        """The words into which a shell would split irace's command. Nothing in them is expanded."""
        identifier, words = instance
        arguments = command_line(self.switches, design)
        values = {
            # Runners name their files by it. It must be the same for a design wherever and whenever that is run.
            "configurationID": 1
            + int.from_bytes(hashlib.sha256(ascii(sorted(design.items())).encode()).digest()[:4]) // 4,
            "instanceID": identifier,
            "seed": seed,
            "instance": shlex.join(words),
            "bound": "" if self.bound is None else plain_text(self.bound),
            "targetRunner": shlex.quote(str(self.program)),
            "targetRunnerArgs": arguments,
        }
        return shlex.split(re.sub(r"\{(\w+)\}", lambda found: str(values.get(found[1], found[0])), self.template))

    def _outcome(self, command: list[str]) -> CallOutcome:
        try:
            ended = subprocess.run(command, cwd=self.folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        except OSError as error:
            return CallOutcome(math.nan, "raised", f"{error.filename} cannot be used: {error.strerror}")
        output = ended.stdout.decode(errors="replace").strip()
        quoted = f"It printed: {output[-_LONGEST_QUOTE:]}" if output else "It printed nothing"
        if ended.returncode:
            return CallOutcome(math.nan, "raised", f"the runner ended with status {ended.returncode}. {quoted}")
        words = output.split()
        if len(words) not in ((1, 2) if self.least_time is None else (2,)) or not all(map(_NUMBER.fullmatch, words)):
            wanted = "its cost, and perhaps its time" if self.least_time is None else "its cost and its time"
            return CallOutcome(math.nan, "no_number", f"the runner must print only {wanted}. {quoted}")
        cost, *time = map(float, words)
        if time and not 0 <= time[0] < math.inf:
            return CallOutcome(math.nan, "no_number", f"the runner's time must be finite, and not negative. {quoted}")
        return outcome_of(cost)._replace(seconds=None if self.least_time is None else max(time[0], self.least_time))
