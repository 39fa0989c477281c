"""Amplitudes by basis state, at any width: a dictionary, listed terms, or SciPy's sparse vector."""

from __future__ import annotations

import numbers
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from statehsp import Settings, StateHSPError
from statehsp.base.packing import Packing, Words, merged
from statehsp.base.wording import counted
from statehsp.messages import Message, Setting, Subcommand
from statehsp.states import SparseState, packed_state
from statehsp_plugins.readers import amplitudes, rules

_REAL = r"(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?"
#: One term of a plain sum, after a sign or on a line of its own. The coefficient is Python's.
_TERM = re.compile(
    rf"(?:\s*+([-+])\s*+|[ \t\r]*+\n\s*+|\A\s*+)(-?{_REAL}j?|\(-?{_REAL}[-+]{_REAL}j\))?"
    r"[ \t]*+\|([0-9]++)[>⟩〉]"
)
_KEYS = "Write each key as a string with a digit for each site, or as a tuple of levels."


class Terms(NamedTuple):
    """Basis states, as strings of digits or as tuples of levels, and their amplitudes."""

    labels: Sequence[Any]
    values: NDArray[Any]


@dataclass(frozen=True)
class LooksLikeCounts:
    """Every value of a dictionary is a whole number, and some are above 1."""

    def __str__(self) -> str:
        return Message(
            "The dictionary's whole numbers were read as amplitudes. If they are counts, they do "
            "not give the state: use {}.",
            Subcommand("analyze", "analyze_counts"),
        )


def read(source: Any, settings: Settings) -> SparseState:
    """Return the state of a dictionary from basis states to amplitudes.

    >>> read({"01": 0.6, "10": 0.8}, Settings(seed=0)).indices.tolist()
    [1, 2]
    """
    if not isinstance(source, Mapping) or not source:
        found = "an empty dictionary" if source == {} else f"a {type(source).__name__}"
        raise StateHSPError(
            f"{found} lists no amplitudes", cure='Give them as in {"01": 0.6, "10": 0.8}.'
        )
    kinds = set(map(type, source.values()))
    try:
        if any(issubclass(kind, str | bytes | None) for kind in kinds):
            raise TypeError
        values = np.fromiter(source.values(), np.complex128, len(source))
    except (TypeError, ValueError, OverflowError):
        raise StateHSPError(
            "the dictionary has a value that is no number",
            cure="Give each basis state one real or complex amplitude.",
        ) from None
    are_whole = all(issubclass(kind, numbers.Integral) for kind in kinds)
    state = from_terms(Terms(list(source), values), settings)
    if are_whole and len(values) > 1 and values.real.min() >= 0 and values.real.max() > 1:
        state.cautions = (LooksLikeCounts(),)
    return state


def plain_sum(text: str) -> Terms | None:
    """Return the terms of a text that is only numbers times kets, as a program writes it.

    >>> plain_sum("0.6|01> - 0.8|10>")
    Terms(labels=['01', '10'], values=array([ 0.6+0.j, -0.8+0.j]))
    """
    labels, values, end = [], [], 0
    while term := _TERM.match(text, end):
        value, end = complex(term[2] or 1), term.end()
        labels.append(term[3])
        values.append(0 - value if term[1] == "-" else value)
    if len(set(map(len, labels))) != 1 or text[end:].strip() or not np.isfinite(values).all():
        return None
    return Terms(labels, np.array(values))


def from_terms(terms: Terms, settings: Settings) -> SparseState:
    """Return the sum of some terms, on the sites that the settings give."""
    levels = _levels(terms.labels)[:, :: -1 if settings.order == "little" else 1]
    count, given = levels.shape[1], settings.dimension or (2,)
    rules.require_qubits(count, settings)
    dimensions = given * count if len(given) == 1 else given
    if len(dimensions) != count or (levels.max(axis=0) >= dimensions).any():
        raise StateHSPError(
            Message(
                "the kets have {} and levels up to {}, which {} does not allow",
                counted(count, "site"),
                levels.max(),
                rules.dimension(given),
            ),
            cure=Message(
                "Write a digit for each site, and give the sites' number of levels with {}.",
                Setting("dimension"),
            ),
        )
    return from_words(Packing(dimensions).pack(levels), terms.values, dimensions)


def is_vector(source: Any) -> bool:
    """Return whether an object is one of SciPy's sparse arrays, with one row or one column."""
    return hasattr(source, "tocoo") and sum(length != 1 for length in source.shape) == 1


def from_scipy(vector: Any, settings: Settings) -> SparseState:
    """Return the state of a sparse row or column, which is never made dense."""
    amplitudes.require_numbers(vector.dtype)
    entries, axis = vector.tocoo(), int(np.argmax(vector.shape))
    indices = entries.row if axis < vector.ndim - 1 else entries.col
    dimensions = amplitudes.sites((int(vector.shape[axis]),), settings)
    if settings.order == "little":
        backwards = Packing(dimensions[::-1])
        levels = backwards.unpack(backwards.pack_indices(indices))[:, ::-1]
        return from_words(Packing(dimensions).pack(levels), entries.data, dimensions)
    return from_words(Packing(dimensions).pack_indices(indices), entries.data, dimensions)


def from_words(words: Words, values: NDArray[Any], dimensions: Sequence[int]) -> SparseState:
    """Return the normalised sum of packed terms. Sorted ones of norm 1 are not copied."""
    values = values.astype(np.complex128 if values.dtype.kind == "c" else np.float64, copy=False)
    if len(words) > 1 or not (words[0, 1:] > words[0, :-1]).all():
        with np.errstate(all="ignore"):
            words, values = merged(words, values)
    return packed_state(words, amplitudes.normalised(values), dimensions)


def _levels(labels: Sequence[Any]) -> NDArray[Any]:
    """Return a row of levels for each label."""
    kinds = set(map(type, labels))
    are_strings = all(issubclass(kind, str) for kind in kinds)
    if not are_strings and not all(issubclass(kind, tuple) for kind in kinds):
        found = " and ".join(sorted(kind.__name__ for kind in kinds))
        raise StateHSPError(f"the dictionary's keys are of the type {found}", cure=_KEYS)
    if len(widths := set(map(len, labels))) > 1 or 0 in widths:
        cause = "a basis state has no sites"
        if len(widths) > 1:
            cause = f"the basis states have from {min(widths)} to {max(widths)} sites"
        raise StateHSPError(cause, cure="Give each a level for every site.")
    if are_strings:
        octets = np.frombuffer("".join(labels).encode("ascii", "replace"), np.uint8)
        levels = (octets - ord("0")).reshape(len(labels), -1)
        if levels.max() > 9:
            label = labels[int(levels.max(axis=1).argmax())]
            raise StateHSPError(f"the key '{label:.40}' is not all digits", cure=_KEYS)
        return levels
    try:
        levels = np.array(labels)
    except ValueError:
        levels = np.array([])
    if levels.ndim != 2 or levels.dtype.kind not in "biu" or levels.min() < 0:
        raise StateHSPError("a key's levels are not whole numbers from 0 up", cure=_KEYS)
    return levels
