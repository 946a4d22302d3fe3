"""Adding to a study folder, under its lock. No stored run is ever deleted or rewritten."""

import io
import itertools
import time
from bisect import bisect
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from orchestration.messages.progress import say
from orchestration.plan.steps import Step
from orchestration.store.atomic import PARTIAL, write_atomically
from orchestration.store.manifest import MANIFEST, Kind, StepRecord, read_manifest, write_manifest
from orchestration.store.reader import StudyReader, content_name
from orchestration.store.runs import Columns, RunEncoder
from sa_engine.compile.locks import LockTaken, file_lock
from sa_engine.errors import InputError

_LOCK = ".rdsa.lock"
_BUFFER_VALUES = 8_000_000
_OTHER_VALUES_A_RUN = 50  # what a run weighs in the buffer, apart from its solution
_FLUSH_SECONDS = (0.5, 30.0)


@contextmanager
def locked(folder: Path, kind: type[Kind]) -> Iterator[Kind | None]:
    """Hold the folder, and give its manifest if it has one. The system frees the lock when its holder dies."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file, not a folder")
    entries = [path.name for path in folder.iterdir()] if folder.exists() else []
    is_foreign = any(name not in (_LOCK, "lost+found") and not name.endswith(PARTIAL) for name in entries)
    if is_foreign and read_manifest(folder, kind) is None:
        raise InputError(f"{folder} is not empty and is not a study (no {MANIFEST} of ours). Choose another --out")
    folder.mkdir(parents=True, exist_ok=True)
    with ExitStack() as held:
        try:
            if not held.enter_context(file_lock(folder / _LOCK, wait=False)):
                say(f"Warning: {folder} is on a file system without locks. See that no second rdsa writes to it")
        except LockTaken:
            raise InputError(f"{folder} is in use by another rdsa run") from None
        found = read_manifest(folder, kind)
        yield found[0] if found else None


class StudyWriter(StudyReader[Kind]):
    def save(self) -> None:
        write_manifest(self.folder, self.manifest)

    def repair(self) -> list[str]:
        """Forget files that are missing or damaged, so that their runs are redone. Returns what it found."""
        notes = []
        for step, record in self.manifest.steps.items():
            for path, fault in self.faults(step).items():
                notes.append(f"{path} is {fault}; its {record.files.pop(path.name):,} runs will be redone")
        self.save()
        for path in self.strays():
            notes.append(f"moved {path} to {self._set_aside(path)}")
        for path in self.folder.rglob(f".*{PARTIAL}"):
            path.unlink()
        return notes

    def adopt(self, source: StudyReader[Kind]) -> None:
        """Copy another study's intact runs. `begin` sets aside those that turn out not to apply."""
        self.manifest.references = dict(source.manifest.references)
        for step, record in source.manifest.steps.items():
            self.manifest.steps[step] = StepRecord(basis=record.basis, runs=record.runs)
            faults = source.faults(step)
            for path in source.files(step):
                if path not in faults:
                    self.add(step, path.read_bytes(), record.files[path.name])

    def begin(self, step: Step) -> bool:
        """Record the step. If its basis changed, it and every later step start afresh, and this returns True."""
        record = self.manifest.steps.get(step.name)
        outdated = record is not None and record.basis != step.basis
        if outdated:
            self.set_aside_from(step.name)
        self.manifest.steps.setdefault(step.name, StepRecord(basis=step.basis, runs=0)).runs = step.runs
        self.save()
        return outdated

    def set_aside_from(self, step: str) -> None:
        """Forget this step and every later one."""
        names = list(self.manifest.steps)
        for later in names[names.index(step) :]:
            del self.manifest.steps[later]
        self.save()
        for path in self.strays():
            self._set_aside(path)

    def missing(self, step: Step) -> NDArray[np.bool_]:
        """For each cell and replicate, whether that run has yet to be stored."""
        missing = np.ones((len(step.cells), step.replicates), dtype=bool)
        if self.files(step.name):
            index = {(cell.problem, cell.name, cell.condition): at for at, cell in enumerate(step.cells)}
            keys = ("problem", "algorithm", "condition")
            for *key, replicates in self.scan(step.name).group_by(keys).agg("replicate").collect().iter_rows():
                missing[index[tuple(key)], np.array(replicates) - 1] = False
        return missing

    def add(self, step: str, content: bytes, rows: int) -> None:
        """The manifest lists a file before it appears, so a crash can leave one missing but never one unlisted."""
        name = content_name(io.BytesIO(content))

        def enlist() -> None:
            self.manifest.steps[step].files[name] = rows
            self.save()

        try:
            write_atomically(self.step_folder(step) / name, content, before_publishing=enlist)
        except OSError:
            self.manifest.steps[step].files.pop(name, None)
            raise

    def _set_aside(self, path: Path) -> Path:
        shelf = self.folder / "set-aside" / path.parent.name
        shelf.mkdir(parents=True, exist_ok=True)
        names = (path.name if copy == 1 else f"{copy}-{path.name}" for copy in itertools.count(1))
        return path.rename(next(shelf / name for name in names if not (shelf / name).exists()))


class RunSink:
    """Buffers finished runs. It writes often at first and less often later, so that a long study has few files."""

    def __init__(self, writer: StudyWriter[Kind], step: Step, began: float) -> None:
        """`began`: the monotonic start time of the enclosing work."""
        self._writer, self._step = writer, step.name
        self._encoder = RunEncoder(step.cells, writer.manifest.label_columns(), writer.manifest.tuning[0])
        self._batches: list[Columns] = []
        self._arrivals: list[float] = []
        self._began = began
        self._flushed = time.monotonic()

    def add(self, batch: Columns) -> None:
        self._batches.append(batch)
        self._arrivals.append(time.monotonic())

    def forget_last(self, seconds: float) -> None:
        """Drop the runs of a user's program that came in during the last so many seconds, and are not yet stored."""
        if self._writer.manifest.tuning[0].may_fail:
            kept = bisect(self._arrivals, time.monotonic() - seconds)
            del self._batches[kept:], self._arrivals[kept:]

    def flush_if_due(self) -> None:
        now = time.monotonic()
        (shortest, longest) = _FLUSH_SECONDS
        is_full = (
            sum(len(batch["solution"]) + _OTHER_VALUES_A_RUN * len(batch["cell"]) for batch in self._batches)
            > _BUFFER_VALUES
        )
        if is_full or now - self._flushed > min(shortest + (now - self._began) / 20, longest):
            self.flush()

    def flush(self) -> None:
        batches = self._batches
        self._batches, self._arrivals = [], []
        if batches:
            self._writer.add(self._step, self._encoder.encode(batches), sum(len(batch["cell"]) for batch in batches))
            self._flushed = time.monotonic()
