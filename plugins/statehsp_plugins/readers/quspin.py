"""QuSpin's ``(basis, vector)``, in any symmetry sector.

A basis state there is an integer with site 0 as its leading digit, and a basis lists them in
decreasing order. A digit counts particles, or for a spin the steps up from the lowest level.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from statehsp import Settings, StateHSPError
from statehsp.base.packing import Packing, Words
from statehsp.front.reading import class_names
from statehsp.limits import require_memory
from statehsp.states import Modes, Quantity, State
from statehsp_plugins.readers import arrays, rules, sparse

_KINDS = ("spinful_fermion", "spinless_fermion", "spin", "boson")
_MODES = {
    "spinful_fermion": Modes(
        "the order of the sites, all spin up and then all spin down", ("up", "down"), "blocks"
    ),
    "spinless_fermion": Modes(),
}


@dataclass(frozen=True)
class OppositeMomentum:
    """The basis has this ``kblock``, whose sign is not that of the momentum here."""

    kblock: int

    def __str__(self) -> str:
        return (
            f"QuSpin's kblock={self.kblock} has amplitudes that go as exp(-ikx), so its momentum "
            "here is -k."
        )


def is_pair(source: object) -> bool:
    """Return whether an object is a pair that starts with something of QuSpin's."""
    return (
        isinstance(source, tuple | list)
        and len(source) == 2
        and any(name.startswith("quspin.") for name in class_names(source[0]))
    )


def read(source: Any, settings: Settings) -> State:
    """Return the state that a vector stands for in a basis of QuSpin's."""
    if not is_pair(source):
        raise StateHSPError(
            f"a {type(source).__name__} is no state of QuSpin's",
            cure="Give the pair (basis, vector).",
        )
    basis, kind = source[0], _kind(source[0])
    vector = arrays.numbers(source[1])
    if vector.size != basis.Ns or vector.size not in vector.shape:
        raise StateHSPError(
            f"the basis has {basis.Ns:,} states, and the vector has the shape {vector.shape}",
            cure="Give one vector in this basis, such as the column vectors[:, 0].",
        )
    dimensions = (int(basis.sps),) * int(basis.N)
    if dimensions[0] < 2:
        raise StateHSPError("the basis has sites of one level", cure="Give it sps=2 or more.")
    rules.require_own_layout(dimensions, settings, "QuSpin's basis")
    states, values = _without_symmetries(basis, vector.reshape(-1))
    if kind == "spin":  # level 0 is up, as in QuSpin's full vector and for Z
        indices = math.prod(dimensions) - 1 - states
    else:
        indices, values = states[::-1], values[::-1]
    words = Packing(dimensions).pack_indices(indices)
    if kind in _MODES:
        values = _with_first_mode_leftmost(words, values)
    state = sparse.from_words(words, values, dimensions)
    state.modes = _MODES.get(kind)
    if kind == "spin":
        state.quantity = Quantity("Sz", ((dimensions[0] - 1) / 2,) * basis.N, (-1,) * basis.N)
    elif kind == "boson":
        state.quantity = Quantity("N", (0.0,) * basis.N, (1,) * basis.N)
    if kblock := _chain_momentum(basis):
        state.remarks = (OppositeMomentum(kblock),)
    return state


def _chain_momentum(basis: Any) -> int:
    """Return a chain's ``kblock``, unless a reflection joins it with its opposite."""
    blocks = basis.blocks
    if "quspin.basis_1d" not in class_names(basis) or blocks.get("pblock") or blocks.get("pzblock"):
        return 0
    return int(blocks.get("kblock") or 0)


def _with_first_mode_leftmost(words: Words, values: NDArray[Any]) -> NDArray[Any]:
    """QuSpin creates the modes in the opposite order, which for N fermions takes N(N-1)/2 swaps."""
    is_odd = np.bitwise_count(words).sum(axis=0, dtype=np.uint8) & 2 > 0
    if is_odd.all() or not is_odd.any():  # a global sign is not worth a copy
        return values
    return np.where(is_odd, -values, values)


def _kind(basis: Any) -> str:
    names = class_names(basis)
    for kind in _KINDS:
        if {f"quspin.{kind}_basis_1d", f"quspin.{kind}_basis_general"}.intersection(names):
            return kind
    raise StateHSPError(
        f"QuSpin's {type(basis).__name__} is no basis of spins, bosons or fermions on a lattice",
        cure="Give a dictionary from basis states to amplitudes.",
    )


def _without_symmetries(basis: Any, vector: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """Return the basis states that a sector's vector is made of, and their amplitudes."""
    blocks = {name for name, number in basis.blocks.items() if number is not None}
    if "quspin.basis_1d" in class_names(basis):  # its blocks also hold settings, such as a
        blocks = {name for name in blocks if name.endswith("block")}
    if not blocks:
        return _integers(basis.states), vector
    require_memory(80 * basis.Ns * basis.N, "spreading the vector out of its symmetry sector")
    if (size := int(basis.sps) ** int(basis.N)) < 2**63:
        projector = basis.get_proj(np.complex128).tocoo()
        return size - 1 - projector.row.astype(np.int64), projector.data * vector[projector.col]
    # Only on a basis of one particle number can QuSpin number the rows of so wide a projector.
    try:
        projector, states = basis.get_proj(np.complex128, pcon=True), _same_particles(basis)
    except (TypeError, ValueError, OverflowError, AttributeError):
        raise StateHSPError(
            "past 62 bits, QuSpin undoes symmetries only in a basis of one particle number",
            cure="Give the vector in such a basis, or in one without symmetries.",
        ) from None
    return _integers(states), projector @ vector


def _same_particles(basis: Any) -> Any:
    """Return the states that number the projector's rows, which QuSpin has no public way to."""
    if hasattr(basis, "_basis_pcon"):
        return basis._basis_pcon.states
    states = np.ones(basis._Ns_pcon, basis.states.dtype)
    basis._make_n_basis(basis.L, basis._Nps, basis._pars, states)
    return np.sort(states)[::-1]


def _integers(states: NDArray[Any]) -> NDArray[Any]:
    """Past 64 bits, a general basis holds records of bytes in place of Python's integers."""
    if states.dtype.kind != "V":
        return states
    from quspin.basis import basis_int_to_python_int

    return np.array([basis_int_to_python_int(state) for state in states], object)
