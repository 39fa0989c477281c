"""The CI vectors of PySCF and the states of ffsim, with a qubit for each spin orbital.

Both list the strings of occupied orbitals as increasing binary numbers, with orbital 0 as the
lowest bit, and the spin-up string as the row. Neither package is imported.
"""

from __future__ import annotations

import itertools
import math
import numbers
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from statehsp import Settings, StateHSPError
from statehsp.base.packing import Packing
from statehsp.base.wording import counted
from statehsp.limits import require_memory
from statehsp.states import Modes, State
from statehsp_plugins.readers import arrays, rules, sparse

_SPINFUL = Modes(
    "the order of the orbitals, all spin up and then all spin down", ("up", "down"), "blocks"
)
_SPINLESS = Modes("the order of the orbitals")
_TRIPLE = "Give (vector, norb, nelec), with nelec as the pair (up, down)."


@dataclass(frozen=True)
class ActiveSpace:
    """The sites are the ``active`` orbitals, which follow so many of the ``core``."""

    core: Any
    active: int

    def __str__(self) -> str:
        return (
            f"The sites are those of the {counted(self.active, 'active orbital')}, numbered from "
            f"0, and leave out the core of {self.core}."
        )


def is_triple(source: object) -> bool:
    """Return whether an object is like ``(vector, norb, nelec)``."""
    return (
        isinstance(source, tuple)
        and len(source) == 3
        and (isinstance(source[0], list) or getattr(source[0], "ndim", 0) > 0)
        and isinstance(source[1], numbers.Integral)
    )


def read(source: Any, settings: Settings) -> State:
    """Return the state of ``(vector, norb, nelec)``, a solver of PySCF or ffsim's ``StateVector``.

    >>> read((np.array([[0.6, 0], [0, 0.8]]), 2, (1, 1)), Settings(seed=0)).indices.tolist()
    [5, 10]
    """
    if isinstance(source, np.ndarray):  # without its orbitals it is an array like any other
        state = arrays.read(np.asarray(source), settings)
        if not settings.dimension:
            state.caution = f"This CI vector is read as a plain array, not as orbitals. {_TRIPLE}"
        return state
    vector, orbitals, electrons = _parts(source)
    if isinstance(vector, list | tuple) and any(np.ndim(root) > 1 for root in vector):
        raise StateHSPError(
            f"there are {len(vector)} CI vectors, one for each root",
            cure="Give one of them, as in (solver.ci[0], norb, nelec).",
        )
    values, selected = arrays.numbers(vector), getattr(vector, "_strs", None)
    if orbitals < 1:
        raise StateHSPError(f"the number of orbitals is {orbitals}", cure=_TRIPLE)
    rules.require_qubits(orbitals, settings)
    if selected is None:
        counts = _electrons(values.shape, orbitals, electrons)
        strings = [_every_string(orbitals, count) for count in counts]
    else:
        strings = [_selected_strings(orbitals, own) for own in selected]
        if values.size != math.prod(map(len, strings)):
            raise StateHSPError(
                "the selected CI vector has lost some of its entries", cure="Give all of it."
            )
    state = _state(values.reshape([len(own) for own in strings]), strings, settings)
    if hasattr(source, "ncas") and np.any(source.ncore):
        state.remarks = (ActiveSpace(source.ncore, orbitals),)
    return state


def _parts(source: Any) -> tuple[Any, int, Any]:
    """Return the vector, and the numbers of orbitals and of electrons."""
    if is_triple(source):
        return source[0], int(source[1]), source[2]
    for names in (("vec", "norb", "nelec"), ("ci", "ncas", "nelecas"), ("ci", "norb", "nelec")):
        if all(hasattr(source, name) for name in names):
            vector, orbitals, electrons = (getattr(source, name) for name in names)
            if vector is None or orbitals is None:
                raise StateHSPError(
                    "the solver holds no CI vector",
                    cure="Call its kernel(), and give its vector as (vector, norb, nelec).",
                )
            return vector, int(orbitals), electrons
    raise StateHSPError(
        f"a {type(source).__name__} holds no vector of determinants",
        cure="Give PySCF's FCI, CASCI or selected CI solver, ffsim's StateVector, or "
        "(vector, norb, nelec). For CISD, make that vector with to_fcivec.",
    )


def _electrons(shape: tuple[int, ...], orbitals: int, electrons: Any) -> tuple[int, ...]:
    """Return the electrons of each spin. One number is spinless in ffsim, and a total in PySCF."""
    given = np.ravel(np.array(electrons, object)).tolist()
    if len(given) not in (1, 2) or not all(
        isinstance(count, numbers.Integral) and 0 <= int(count) <= 2 * orbitals for count in given
    ):
        raise StateHSPError(f"{electrons!r:.40} is no number of electrons", cure=_TRIPLE)
    readings = [tuple(map(int, given))]
    if len(given) == 1:
        [total] = readings[0]
        downs = range(total // 2, -1, -1) if len(shape) == 2 else [total // 2]
        readings += [(total - down, down) for down in downs]
    for counts in readings:
        lengths = tuple(math.comb(orbitals, count) for count in counts)
        size = math.prod(lengths)
        if size and shape in (lengths, (size,)):
            return counts
    raise StateHSPError(
        f"a CI vector of shape {shape} does not fit {counted(orbitals, 'orbital')} with the "
        f"electrons {electrons}",
        cure=f"{_TRIPLE} For an active space, count only what is active.",
    )


def _every_string(orbitals: int, electrons: int) -> NDArray[np.uint8]:
    """Return the occupations of each string, in increasing order as binary numbers."""
    choices = itertools.combinations(reversed(range(orbitals)), electrons)
    occupied = np.array(list(choices), np.intp)[::-1]
    strings = np.zeros((len(occupied), orbitals), np.uint8)
    np.put_along_axis(strings, occupied, 1, axis=1)
    return strings


def _selected_strings(orbitals: int, strings: Any) -> NDArray[np.uint8]:
    if (needed := int(np.max(strings)).bit_length()) > orbitals:
        raise StateHSPError(
            f"the selected CI vector occupies {needed} orbitals, and not {orbitals}", cure=_TRIPLE
        )
    return np.asarray(np.asarray(strings)[:, None] >> np.arange(orbitals) & 1, np.uint8)


def _state(values: NDArray[Any], strings: list[NDArray[np.uint8]], settings: Settings) -> State:
    """Put each spin's string on its block of modes. Their order changes only the global sign."""
    orbitals = strings[0].shape[1]
    packing = Packing([2] * (orbitals * len(strings)))
    rules.require_own_layout(packing.dimensions, settings, "a CI vector")
    require_memory(int(np.count_nonzero(values)) * (64 + 32 * packing.length), "the determinants")
    places = np.nonzero(values)
    words = np.zeros((packing.length, len(places[0])), packing.dtype)
    for spin, (own, rows) in enumerate(zip(strings, places, strict=True)):
        margins = (spin * orbitals, (len(strings) - 1 - spin) * orbitals)
        words |= packing.pack(np.pad(own, [(0, 0), margins])).take(rows, axis=1)
    state = sparse.from_words(words, values[places], packing.dimensions)
    state.modes = _SPINFUL if len(strings) == 2 else _SPINLESS
    return state
