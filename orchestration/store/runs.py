"""The Parquet schema of a run, and the encoding of finished runs."""

from collections.abc import Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from orchestration.plan.records import ProblemRecord
from orchestration.plan.steps import Cell
from orchestration.store.manifest import FORMAT_VERSION

Columns = dict[str, Any]  # of a batch of finished runs, as the worker names them
_TYPES = {int: pa.int32(), float: pa.float64(), str: pa.string(), bool: pa.bool_()}
_SOLUTIONS = {"whole": pa.list_(pa.int32()), "real": pa.list_(pa.float64()), "json": pa.string()}
_NULL_IF_NAN = ("energy", "final_energy", "start_energy", "initial_temperature")


def run_schema(labels: Mapping[str, type], problem: ProblemRecord) -> pa.Schema:
    """The columns of a run. `labels` are the method's own."""
    violation = [("violation", pa.float64())] if problem.constrained else []
    error = [("error", pa.string())] if problem.may_fail else []
    trace = pa.struct([("evaluations", pa.int64()), ("temperature", pa.float64()), ("energy", pa.float64())])
    return pa.schema(
        [
            ("stage", pa.string()),
            ("problem", pa.string()),
            ("algorithm", pa.string()),
            ("condition", pa.int32()),
            *((name, _TYPES[kind]) for name, kind in labels.items()),
            ("replicate", pa.int32()),
            ("seed", pa.int64()),
            ("energy", pa.float64()),
            ("final_energy", pa.float64()),
            ("start_energy", pa.float64()),
            ("evaluations", pa.int64()),
            ("solution", _SOLUTIONS[problem.solutions]),
            *violation,
            ("stop_reason", pa.string()),
            *error,
            ("initial_temperature", pa.float64()),
            ("temperature_fallback", pa.bool_()),
            ("trace", pa.list_(trace)),
            ("seconds", pa.float64()),
            ("node", pa.string()),
        ],
        metadata={"rdsa.format_version": str(FORMAT_VERSION)},
    )


class RunEncoder:
    """Joins what workers measured to what the plan knows of each cell."""

    def __init__(self, cells: Sequence[Cell], labels: Mapping[str, type], problem: ProblemRecord) -> None:
        self._schema = run_schema(labels, problem)
        self._solutions = problem.solutions
        known = {name: [getattr(cell, name) for cell in cells] for name in ("stage", "problem", "condition")}
        known["algorithm"] = [cell.name for cell in cells]
        known |= {name: [cell.labels.get(name) for cell in cells] for name in labels}
        self._known = {name: pa.array(values, self._schema.field(name).type) for name, values in known.items()}

    def encode(self, batches: Sequence[Columns]) -> bytes:
        sink = pa.BufferOutputStream()
        # Solutions are most of a file, and these settings nearly halve the driver's time for them.
        pq.write_table(
            pa.Table.from_batches([self._rows(_joined(batches))], self._schema),
            sink,
            compression="zstd",
            use_dictionary=[field.name for field in self._schema if field.type == pa.string()],
            write_statistics=False,
            write_batch_size=2**14,
            column_encoding={"solution.list.element": "DELTA_BINARY_PACKED"} if self._solutions == "whole" else None,
        )
        return sink.getvalue().to_pybytes()

    def _rows(self, batch: Columns) -> pa.RecordBatch:
        cells = pa.array(batch["cell"])
        columns = batch | {name: values.take(cells) for name, values in self._known.items()}
        for name in _NULL_IF_NAN if "error" in self._schema.names else ():
            columns[name] = pa.array(batch[name], from_pandas=True)
        if self._solutions != "json":
            values = batch["solution"].astype(np.int32 if self._solutions == "whole" else np.float64, copy=False)
            columns["solution"] = pa.ListArray.from_arrays(_offsets(batch["size"]), values)
        trace_type = self._schema.field("trace").type.value_type
        points = pa.StructArray.from_arrays(
            [pa.array(column).cast(field.type) for column, field in zip(batch["trace"].T, trace_type, strict=True)],
            fields=list(trace_type),
        )
        untraced = pa.array(batch["trace_rows"] == 0)
        columns["trace"] = pa.ListArray.from_arrays(_offsets(batch["trace_rows"]), points, mask=untraced)
        return pa.record_batch([columns[name] for name in self._schema.names], schema=self._schema)


def _joined(batches: Sequence[Columns]) -> Columns:
    """Arrow costs much for each call and little for each row, so all batches become one."""
    nodes = pa.concat_arrays([pa.repeat(batch["node"], len(batch["cell"])) for batch in batches])
    parts = {name: [batch[name] for batch in batches] for name in batches[0] if name != "node"}
    return {"node": nodes} | {
        name: list(chain(*pieces)) if isinstance(pieces[0], list) else np.concatenate(pieces)
        for name, pieces in parts.items()
    }


def _offsets(lengths: NDArray[np.integer]) -> NDArray[np.int32]:
    return np.append(0, np.cumsum(lengths)).astype(np.int32)
