"""A task that answers a batch at once, from runs that its worker made earlier, so that only the driver is measured."""

from dataclasses import dataclass, replace

import numpy as np

from orchestration.execute.worker import Batch, BatchResult, Worker

RUN_SECONDS = 2e-4  # what each run claims to have cost, which sets the size of batches
_STOCK = 3000
_made: dict[str, object] = {}


@dataclass(frozen=True)
class Instant:
    batch: Batch

    def perform(self, worker: Worker) -> BatchResult:
        parts, count = self.batch.slices, len(self.batch)
        if not _made:
            many = parts[0]._replace(replicates=np.arange(1, _STOCK + 1), seeds=np.arange(_STOCK))
            _made.update(replace(self.batch, slices=[many], patience=np.inf).perform(worker).columns[0])
        lengths = {"solution": count * _made["size"][0], "trace": 0, "improvements": 0}
        columns = {
            name: np.resize(it, (lengths.get(name, count), *it.shape[1:])) if isinstance(it, np.ndarray) else it
            for name, it in _made.items()
        }
        columns |= {name: it[:1] * count for name, it in _made.items() if isinstance(it, list)}
        columns["cell"] = np.repeat([part.cell for part in parts], [len(part.seeds) for part in parts])
        return BatchResult(count, [columns], np.full(count, RUN_SECONDS), None)
