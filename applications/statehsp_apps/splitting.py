"""Reads a site that holds several fermionic modes as one qubit for each."""

from __future__ import annotations

import copy
import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from statehsp import Settings
from statehsp.base.packing import Packing, merged
from statehsp.circuits import Complexes
from statehsp.limits import require_memory
from statehsp.messages import Message, Setting
from statehsp.states import MatrixProductState, Modes, SparseState, State, VectorState, packed_state

_Occupations = Sequence[Sequence[str]]

_KEPT = (
    "outcomes",
    "probability",
    "is_drawn",
    "remarks",
    "cautions",
    "exactness_cautions",
    "error",
)


@dataclass(frozen=True)
class ReadAsQubits:
    """So many sites were read as so many qubits, of which these are the first names."""

    sites: int
    qubits: int
    names: tuple[str, ...]

    def __str__(self) -> str:
        return Message(
            "Each fermionic mode is read as a qubit, in Jordan-Wigner order, so the {} sites are "
            "{} qubits: {} and so on. To keep the sites whole, give {}.",
            self.sites,
            self.qubits,
            ", ".join(self.names),
            Setting("fermions", False),
        )


@dataclass(frozen=True)
class SitesKeptWhole:
    """The state is in a form whose sites cannot be split, or some hold more than fermions."""

    def __str__(self) -> str:
        return (
            "This answer is about whole sites and their levels, and not about the modes in them. "
            "For those, give the state with a qubit for each mode."
        )


def with_a_qubit_a_mode(state: State, settings: Settings) -> State:
    """Return the same state on a qubit for each mode, if its sites are said to hold several."""
    if settings.fermions is not None:
        state = copy.copy(state)
        state.modes = (state.modes or Modes()) if settings.fermions else None
    if state.modes is None or set(state.dimensions) == {2}:
        return state
    occupations = state.modes.occupations(state.dimensions)
    counts = [len(levels[0]) for levels in occupations]
    are_modes = all(len(set(levels)) == len(levels) for levels in occupations)
    if not are_modes or (split := _split(state, occupations)) is None:
        whole = copy.copy(state)
        whole.cautions += (SitesKeptWhole(),)
        return whole
    starts = [0, *itertools.accumulate(counts)]
    modes = [range(start, end) for start, end in itertools.pairwise(starts)]
    species, names = state.modes.species_of(starts[-1]), []
    for name, own in zip(state.names, modes, strict=True):
        is_told_apart = species and len({species[mode] for mode in own}) == len(own)
        names += [f"{name}.{species[m] if is_told_apart else m - own.start}" for m in own]
    for attribute in _KEPT:
        setattr(split, attribute, getattr(state, attribute))
    split.names, split.modes = tuple(names), replace(state.modes, levels=None)
    split.remarks += (ReadAsQubits(len(counts), len(names), split.names[: counts[0] + 1]),)
    if state.part is not None or settings.sites:  # its numbers are of whole sites
        split.part = tuple(m for site in state.part or range(len(modes)) for m in modes[site])
    return split


def _split(state: State, occupations: _Occupations) -> State | None:
    qubits = [2] * sum(len(levels[0]) for levels in occupations)
    if isinstance(state, MatrixProductState):
        pairs = zip(state.tensors, occupations, strict=True)
        return MatrixProductState([part for pair in pairs for part in _split_tensor(*pair)])
    if isinstance(state, SparseState):
        return _split_sparse(state, occupations)
    if state.lists_amplitudes:
        require_memory(32 << len(qubits), "the state vector")
        tensor = state.vector().reshape(state.dimensions)
        for axis, levels in enumerate(occupations):
            tensor = _by_occupation(tensor, axis, levels)
        return VectorState(tensor.ravel(), qubits)
    return State(qubits) if type(state) is State else None


def _by_occupation(tensor: Complexes, axis: int, levels: Sequence[str]) -> Complexes:
    """Move each level of an axis to the number that its occupations spell."""
    places, size = [int(bits, 2) for bits in levels], 1 << len(levels[0])
    if places == list(range(size)):
        return tensor
    moved = np.zeros((*tensor.shape[:axis], size, *tensor.shape[axis + 1 :]), np.complex128)
    np.moveaxis(moved, axis, 0)[places] = np.moveaxis(tensor, axis, 0)
    return moved


def _split_tensor(tensor: Complexes, levels: Sequence[str]) -> list[Complexes]:
    rest, parts = _by_occupation(tensor, 1, levels), []
    while rest.shape[1] > 2:
        isometry, carry = np.linalg.qr(rest.reshape(2 * len(rest), -1))
        parts.append(isometry.reshape(len(rest), 2, -1))
        rest = carry.reshape(len(carry), -1, tensor.shape[2])
    return [*parts, rest]


def _split_sparse(state: SparseState, occupations: _Occupations) -> State:
    tables = [np.array([list(map(int, bits)) for bits in own], np.int8) for own in occupations]
    old, new = Packing(state.dimensions), Packing([2] * sum(table.shape[1] for table in tables))
    blocks = []
    for batch in new.batches(len(state.amplitudes)):
        pairs = zip(tables, old.unpack(state.words[:, batch]).T, strict=True)
        blocks.append(new.pack(np.hstack([table[levels] for table, levels in pairs])))
    return packed_state(*merged(np.hstack(blocks), state.amplitudes), new.dimensions)
