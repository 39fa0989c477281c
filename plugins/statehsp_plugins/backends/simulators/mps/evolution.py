"""Applies gates to a matrix product state, and adds up the weight that truncation discards."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from statehsp import UnsupportedError
from statehsp.backends import Evolution
from statehsp.base import feedback
from statehsp.circuits import Circuit, Complexes, Load, Operation
from statehsp.limits import require_memory
from statehsp.states import MatrixProductState, State
from statehsp_plugins.backends.simulators.common.simplify import fused
from statehsp_plugins.backends.simulators.common.structure import is_entangled
from statehsp_plugins.states import PermutedChain

FUSED_LEVELS = 4
_ROUNDING = 1e-13  # a singular value this far below the largest is zero
_SLIGHT = 0.01  # past this loss in one step, a somewhat larger bond will hardly do


def decompose(
    matrix: Complexes, least: float = _ROUNDING
) -> tuple[Complexes, NDArray[np.float64], Complexes]:
    """Return the singular value decomposition, without the values that are only rounding."""
    try:
        u, values, v = np.linalg.svd(matrix, full_matrices=False)
    except np.linalg.LinAlgError:  # the quick method can fail to converge
        import scipy.linalg

        u, values, v = scipy.linalg.svd(matrix, full_matrices=False, lapack_driver="gesvd")
    rank = max(int(np.count_nonzero(values > values[0] * max(least, _ROUNDING))), 1)
    return u[:, :rank], values[:rank], v[:rank]


class ChainEvolution(Evolution):
    """Keeps every tensor but one an isometry, so that each truncation's loss is known exactly.

    Args:
        dimensions: The levels at each site.
        order: The site of each tensor.
        max_bond: The most singular values to keep.
        allowance: The most weight that may be discarded in all.
        tensors: A right-canonical chain to start from, in place of the all-zero state.
    """

    def __init__(
        self,
        dimensions: Sequence[int],
        order: Sequence[int],
        max_bond: int,
        allowance: float,
        tensors: Sequence[Complexes] | None = None,
    ) -> None:
        self.order = list(order)
        self.discarded = 0.0
        zeros = (np.eye(1, dimensions[site], dtype=np.complex128)[..., None] for site in order)
        self.tensors = list(tensors or zeros)
        self._circuit = Circuit(dimensions)
        self._places: list[int] = np.argsort(order).tolist()
        self._max_bond, self._allowance = max_bond, allowance
        self._centre = 0
        self._fresh = set() if tensors else set(order)
        self._progress = 0.0

    def run(self, circuit: Circuit) -> None:
        """Apply a circuit's gates as they are."""
        steps = list(circuit.flatten())
        with feedback.progress("building the state", "gates", len(steps)) as advance:
            for index, step in enumerate(steps):
                self._progress = (index + 1) / len(steps)
                self._apply(step)
                advance(1)

    def apply(self, steps: Sequence[Operation]) -> None:
        circuit = Circuit(self._circuit.dimensions, steps)
        self.run(fused(circuit, FUSED_LEVELS) if len(steps) > 1 else circuit)

    def density(self, wire: int) -> Complexes:
        self._move(self._places[wire])
        tensor = self.tensors[self._centre]
        rows = tensor.swapaxes(0, 1).reshape(tensor.shape[1], -1)
        return np.asarray(rows @ rows.conj().T / np.vdot(rows, rows))

    def links(self, first: int, second: int, rng: np.random.Generator) -> bool:
        phases = np.exp(2j * np.pi * rng.random((len(self.order), max(self._circuit.dimensions))))
        rest = np.ones((1, 1), np.complex128)
        for site, tensor, row in zip(self.order, self.tensors, phases, strict=True):
            if site in (first, second):
                rest = (rest @ tensor.reshape(len(tensor), -1)).reshape(-1, tensor.shape[2])
            else:
                rest = rest @ (row[: tensor.shape[1]] @ tensor)
        earlier = min(first, second, key=self._places.__getitem__)
        return is_entangled(rest.reshape(self._circuit.dimensions[earlier], -1))

    def project(self, wire: int, level: int) -> None:
        weights = self.weights(wire)
        kept = (np.arange(len(weights)) == level) / math.sqrt(weights[level])
        self.tensors[self._centre] = self.tensors[self._centre] * kept[:, None]
        self.discarded /= weights[level] if weights[level] < _SLIGHT else 1
        if self.discarded > self._allowance:
            raise self._too_entangled(0.0)

    def state(self, names: Iterable[str] | None = None) -> State:
        if self.order == sorted(self.order):
            return MatrixProductState(self.tensors, names)
        return PermutedChain(self.tensors, self.order, names)

    def _apply(self, step: Operation) -> None:
        wires = (*(control.wire for control in step.controls), *step.wires)
        if len(wires) < 2:
            matrix, place = self._circuit.matrix_of(step), self._places[wires[0] if wires else 0]
            self.tensors[place] = (
                (matrix @ self.tensors[place]) if wires else matrix * self.tensors[place]
            )
        else:
            self._apply_operator(self._operator(step))
        self._fresh.difference_update(wires)

    def _operator(self, step: Operation) -> dict[int, Complexes]:
        """Return a gate as tensors with the axes (left, out, in, right), by their places."""
        gate, wires, controls = step
        shape = [self._circuit.dimensions[wire] for wire in wires]
        places = [self._places[wire] for wire in wires]
        is_load = isinstance(gate, Load) and not gate.inverted and not controls
        if is_load and isinstance(gate, Load) and self._fresh.issuperset(wires):
            loaded = _split(gate.amplitudes.reshape(shape + [1] * len(shape)), places)
            return {p: t * np.eye(t.shape[1])[0][:, None] for p, t in loaded.items()}
        matrix = gate.matrix(shape)
        if not controls:
            return _split(matrix.reshape(shape * 2), places)
        # A controlled gate is 1 + P ⊗ (U - 1), however many controls there are.
        change = matrix - np.eye(len(matrix))
        targets = _split(change.reshape(shape * 2), places) if wires else {}
        tests = {self._places[control.wire]: control for control in controls}
        operator, bond = {}, 1
        for place in sorted([*targets, *tests]):
            levels = self.tensors[place].shape[1]
            if place in tests:
                holds = np.isin(np.arange(levels), tests[place].levels(levels))
                targets[place] = np.einsum("ab,st->astb", np.eye(bond), np.diag(holds + 0j))
            left, _, _, bond = targets[place].shape
            operator[place] = np.zeros((left + 1, levels, levels, bond + 1), np.complex128)
            operator[place][0, :, :, 0], operator[place][1:, :, :, 1:] = (
                np.eye(levels),
                targets[place],
            )
        first, last = min(operator), max(operator)
        operator[first] = np.tensordot([[1, 1 if wires else change[0, 0]]], operator[first], 1)
        operator[last] = operator[last].sum(axis=3, keepdims=True)
        return operator

    def _apply_operator(self, operator: dict[int, Complexes]) -> None:
        first, last, tensors = min(operator), max(operator), self.tensors
        self._move(min(max(self._centre, first), last))
        carry: Any = np.eye(len(tensors[first]))[:, None]  # (new left, operator's, old left)
        for place in range(first, last + 1):
            size = 48 * len(carry) * tensors[place].size // len(tensors[place]) * carry.shape[1]
            require_memory(size * (operator[place].shape[3] if place in operator else 1), "a gate")
            block = carry.reshape(-1, carry.shape[2]) @ tensors[place].reshape(carry.shape[2], -1)
            block = block.reshape(*carry.shape[:2], *tensors[place].shape[1:])
            if place in operator:
                block = np.tensordot(block, operator[place], ((1, 2), (0, 2))).transpose(0, 2, 3, 1)
            else:
                block = block.swapaxes(1, 2)
            if place == last:
                tensors[place] = block[:, :, 0]
            else:
                isometry, carry = np.linalg.qr(block.reshape(math.prod(block.shape[:2]), -1))
                tensors[place] = isometry.reshape(*block.shape[:2], -1)
                carry = carry.reshape(-1, *block.shape[2:])
        for place in range(last, first, -1):
            self._truncate(place)
        self._centre = first

    def _truncate(self, place: int) -> None:
        """Move the centre one place to the left, and cut the bond that it crosses."""
        tensor = self.tensors[place]
        u, values, v = decompose(tensor.reshape(len(tensor), -1))
        if len(values) > self._max_bond:
            loss = float(np.sum(values[self._max_bond :] ** 2) / np.sum(values**2))
            self.discarded += loss
            if self.discarded > self._allowance:
                raise self._too_entangled(loss)
            u, values, v = u[:, : self._max_bond], values[: self._max_bond], v[: self._max_bond]
            values = values / math.sqrt(1 - loss)
        self.tensors[place] = v.reshape(-1, *tensor.shape[1:])
        self.tensors[place - 1] = self.tensors[place - 1] @ (u * values)

    def _move(self, place: int) -> None:
        tensors = self.tensors
        for k in range(self._centre, place):
            if tensors[k].shape[2] > 1:  # a unit vector is an isometry already
                isometry, rest = np.linalg.qr(tensors[k].reshape(-1, tensors[k].shape[2]))
                tensors[k] = isometry.reshape(*tensors[k].shape[:2], -1)
                tensors[k + 1] = np.tensordot(rest, tensors[k + 1], 1)
        for k in range(self._centre, place, -1):
            if len(tensors[k]) > 1:
                self._truncate(k)
        self._centre = place

    def _too_entangled(self, loss: float) -> UnsupportedError:
        cure = "Raise max_bond in [backends.mps]."
        if loss > _SLIGHT:
            cure = "So much is lost at once that only a far larger bond could help."
        return UnsupportedError(
            f"the circuit is too entangled for mps: {self._progress:.0%} of the way in, a "
            f"bond of {self._max_bond} discards a weight of {self.discarded:.1g}, and more "
            f"than {self._allowance:.1g} could change the answer",
            cure=cure,
        )


def _split(tensor: Complexes, places: Sequence[int]) -> dict[int, Complexes]:
    """Split a tensor with all its outputs and then all its inputs, in the order of the places."""
    ranked = np.argsort(places).tolist()
    rest = tensor.transpose([axis for k in ranked for axis in (k, k + len(places))])[None]
    pieces = {}
    for k in ranked[:-1]:
        u, values, v = decompose(rest.reshape(math.prod(rest.shape[:3]), -1))
        pieces[places[k]] = u.reshape(*rest.shape[:3], -1)
        rest = (values[:, None] * v).reshape(-1, *rest.shape[3:])
    return pieces | {places[ranked[-1]]: rest[..., None]}
