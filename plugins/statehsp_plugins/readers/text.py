"""A state as text: a table, a program's printout, a formula or a sum of kets."""

from __future__ import annotations

from typing import Any

import numpy as np

from statehsp import LimitError, Settings, StateHSPError
from statehsp.messages import Message, Setting
from statehsp.states import State
from statehsp_plugins.readers import (
    amplitudes,
    expressions,
    mixtures,
    printouts,
    qsharp,
    sparse,
    tables,
)
from statehsp_plugins.readers.documents import Document, in_file, opened
from statehsp_toolkit import delimited


def read(source: object, settings: Settings) -> State:
    """Return the state that a text file writes out."""
    with opened(source, settings) as document:
        return parse(document, settings)


def parse(document: Document, settings: Settings, *, density: bool = False) -> State:
    """Return the state in a text, which is told to be a ``density`` matrix or shows it."""
    text = document.text(settings)
    if terms := sparse.plain_sum(text):
        return sparse.from_terms(terms, settings)
    if qsharp.is_dump(text):
        return _of_dump(qsharp.parse(text, document.name), settings)
    printout = printouts.unwrap(text, document.name, settings)
    density |= printout.is_density
    values = values_in(printout.numbers, document.name, square=density)
    if isinstance(values, expressions.Kets):
        return _of_kets(values, settings)
    if isinstance(values, sparse.Terms):
        return sparse.from_terms(values, printout.settings)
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
    return sparse.from_terms(sparse.Terms(list(kets), np.array(list(kets.values()))), settings)
