"""A state as text: a table, a program's printout, a formula or a sum of kets."""

from __future__ import annotations

import dataclasses
import math
from typing import Any

import numpy as np

from statehsp import LimitError, Settings, StateHSPError
from statehsp.base.wording import counted
from statehsp.limits import require_memory
from statehsp.messages import Message, Setting
from statehsp.states import State
from statehsp_plugins.readers import (
    amplitudes,
    expressions,
    mixtures,
    mps,
    printouts,
    qsharp,
    rules,
    tables,
)
from statehsp_plugins.readers.documents import Document, in_file, opened
from statehsp_toolkit import delimited

#: A sum of kets on more amplitudes than this becomes a chain, with a bond for each term.
_LARGEST_VECTOR = 1 << 20


def read(source: object, settings: Settings) -> State:
    """Return the state that a text file writes out."""
    with opened(source, settings) as document:
        return parse(document, settings)


def parse(document: Document, settings: Settings, *, density: bool = False) -> State:
    """Return the state in a text, which is told to be a ``density`` matrix or shows it."""
    text = document.text(settings)
    if qsharp.is_dump(text):
        return _of_dump(qsharp.parse(text, document.name), settings)
    printout = printouts.unwrap(text, document.name, settings)
    density |= printout.is_density
    values = values_in(printout.numbers, document.name, square=density)
    if isinstance(values, expressions.Kets):
        return _of_kets(values, settings)
    if density:
        return mixtures.from_matrix(values, printout.settings)
    return amplitudes.from_array(values.conj() if printout.is_bra else values, printout.settings)


def values_in(text: str, name: str, *, square: bool) -> Any:
    """Formulas go first, since a table would take a first line such as sqrt(0.5) for a title."""
    bare = "\n".join(delimited.split_comment(line)[0] for line in text.split("\n"))
    if not expressions.MARKS.search(bare):
        return tables.load(text, name, square=square)
    try:
        value = expressions.evaluate(bare)
    except LimitError:
        raise
    except StateHSPError as fault:
        try:
            return tables.load(text, name, square=square)
        except StateHSPError:
            if not bare.lstrip().startswith(("[", "{", "(")) and "|" not in bare:
                raise
            raise in_file(fault, name) from None
    return value if isinstance(value, expressions.Kets) else np.asarray(value)


def _of_dump(dump: qsharp.Dump, settings: Settings) -> State:
    own = printouts.with_layout([2] * len(dump.qubits), "big", settings, "Q#'s printout")
    state = _of_kets(dump.kets, own)
    if dump.qubits != list(range(len(dump.qubits))):
        state.names = tuple(f"q[{qubit}]" for qubit in dump.qubits)
    state.remark = "Q# rounded the amplitudes that it printed."
    if settings.exact:
        state.caution = Message(
            "This is exact only for the rounded amplitudes. Rounding can break a symmetry, so "
            "drop {}, or save dump_machine().as_dense_state() with NumPy.",
            Setting("exact", True),
        )
    return state


def _of_kets(kets: expressions.Kets, settings: Settings) -> State:
    labels = np.array(list(kets))[:, :: -1 if settings.order == "little" else 1]
    values = np.array(list(kets.values()))
    terms, count = labels.shape
    given = settings.dimension or (2,)
    dimensions = given * count if len(given) == 1 else given
    if len(dimensions) != count or (labels >= dimensions).any():
        raise StateHSPError(
            Message(
                "the kets have {} and levels up to {}, which {} does not allow",
                counted(count, "site"),
                labels.max(),
                rules.dimension(given),
            ),
            cure=Message(
                "Write a digit for each site, and give the sites' number of levels with {}.",
                Setting("dimension"),
            ),
        )
    own = dataclasses.replace(settings, dimension=dimensions, order="big")
    if (size := math.prod(dimensions)) <= max(_LARGEST_VECTOR, count * terms**2):
        require_memory(32 * size, "the vector that the kets span")
        vector = np.zeros(size, np.complex128)
        vector[np.ravel_multi_index(tuple(labels.T), dimensions)] = values
        return amplitudes.from_array(vector, own)
    require_memory(16 * sum(dimensions) * terms**2, "the chain that the kets span")
    tensors = [np.zeros((terms, levels, terms), np.complex128) for levels in dimensions]
    for tensor, levels in zip(tensors, labels.T, strict=True):
        tensor[range(terms), levels, range(terms)] = 1
    tensors[0] = np.tensordot(values, tensors[0], 1)[None]
    tensors[-1] = tensors[-1].sum(axis=2, keepdims=True)
    return mps.read(tensors, own)
