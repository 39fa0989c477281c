"""Counts in Python objects. The SDKs' results are known by their members, so none is imported."""

from __future__ import annotations

import numbers
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from statehsp_plugins.counts import arrays, literals, nested, vendors
from statehsp_plugins.counts.cells import MalformedError, Sheet
from statehsp_plugins.counts.outcomes import Counts, Order

_RESULT_MEMBERS = ("num_bits", "records", "measured_qubits", "get_counts", "join_data")


def sets(source: Any, layout: str | None, limit: int) -> Iterator[Counts | Sheet]:
    """Yield each circuit's counts in a result, an array, a dictionary or a list of those."""
    if hasattr(source, "num_bits") and hasattr(source, "array"):
        yield _from_registers({"": source})
    elif hasattr(source, "join_data"):  # Qiskit's SamplerPubResult
        yield _from_registers(dict(source.data.items()))
    elif hasattr(source, "records"):
        yield vendors.by_key(dict(source.records))
    elif hasattr(source, "measured_qubits"):
        yield vendors.from_braket(source.measurements, source.measured_qubits)
    elif hasattr(source, "get_bitlist"):  # pytket's BackendResult
        yield from vendors.sets(source.to_dict(), limit)
    elif hasattr(source, "get_counts"):
        yield from sets(source.get_counts(), layout, limit)
    elif isinstance(source, Mapping):
        yield from list(vendors.sets(dict(source), limit)) or _from_data(source, layout)
    elif isinstance(source, np.ndarray) and source.size != len(np.atleast_1d(source)):
        rows = arrays.bit_rows(source)
        counts = Counts.from_rows(rows, Order())
        yield replace(counts, order=Order("the first of each shot", certain=True))
    elif isinstance(source, np.ndarray):
        yield from _from_data(source.ravel().tolist(), layout)
    elif hasattr(source, "__len__") and hasattr(source, "__iter__"):
        items = list(source)
        if items and all(map(_holds_counts, items)):
            for item in items:
                yield from sets(item, layout, limit)
        else:
            yield from _from_data(items, layout)
    else:
        hint = " For a job, pass job.result()." if hasattr(source, "result") else ""
        raise MalformedError(
            f"a {type(source).__name__} holds no counts",
            cure="Give a path, a dictionary, an array of shots, or a result of Qiskit, Cirq, "
            f"Braket or pytket.{hint}",
        )


def _holds_counts(item: Any) -> bool:
    if isinstance(item, Mapping) or any(hasattr(item, name) for name in _RESULT_MEMBERS):
        return True
    if isinstance(item, list):
        return bool(item) and not isinstance(item[0], list) and _holds_counts(item[0])
    return isinstance(item, np.ndarray) and item.ndim > 1


def _from_registers(registers: Mapping[str, Any]) -> Counts:
    rows = {name: arrays.from_bit_array(r.array, r.num_bits) for name, r in registers.items()}
    return vendors.joined("Qiskit", rows)


def _from_data(source: Any, layout: str | None) -> Iterator[Sheet]:
    """A tuple in Python is a tuple for sure, whereas a file only looks as if it held one."""
    for sheet in nested.sheets(_plain(source), layout):
        certain = sheet.order.certain or sheet.order.places is not None
        yield sheet._replace(order=sheet.order._replace(certain=certain))


def _plain(value: Any) -> Any:
    """Return a value in the types that JSON has, with None for what holds no counts."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, str | int | float):
        return value
    if isinstance(value, Mapping):
        return literals.mapping([(literals.frozen(_plain(k)), _plain(v)) for k, v in value.items()])
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, bytes):
        return value.decode("ascii", "replace")
    return float(value) if isinstance(value, numbers.Real) else None
