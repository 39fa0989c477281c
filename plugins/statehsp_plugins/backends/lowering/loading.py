"""Preparing given amplitudes: by gates, or as a simulator's initial state."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from statehsp.circuits import Circuit, Complexes, Load, Operation, Unitary
from statehsp.limits import require_memory
from statehsp.messages import Message, Setting
from statehsp_plugins.backends.lowering.qubits import NEGLIGIBLE, bit_count, flip, mark
from statehsp_toolkit.fourier import character_sums
from statehsp_toolkit.paulis import MATRICES

_BYTES_AN_AMPLITUDE = 2000


def load_circuit(amplitudes: Complexes) -> Circuit:
    """Return a circuit for a state of n qubits, global phase included, with under 2^(n+1) CNOTs.

    Each qubit in turn is rotated about Y and then Z, by angles that depend on those before it.

    >>> from statehsp_plugins.backends.simulators.reference import simulate
    >>> state = np.array([0.6, 0, 0, 0.8j])
    >>> np.allclose(simulate(load_circuit(state)).ravel(), state)
    True
    """
    require_memory(
        _BYTES_AN_AMPLITUDE * len(amplitudes),
        f"a circuit that prepares {len(amplitudes):,} amplitudes",
        Message("Give the state as a circuit, or use {}.", Setting("backend", "auto")),
    )
    qubits = bit_count(len(amplitudes))
    sizes, angles = np.abs(amplitudes), np.angle(amplitudes)
    steps: list[Operation] = []
    for qubit in reversed(range(qubits)):
        tilts = _multiplexed(MATRICES["Y"], 2 * np.arctan2(sizes[1::2], sizes[::2]), qubit)
        steps[:0] = tilts + _multiplexed(MATRICES["Z"], angles[1::2] - angles[::2], qubit)
        sizes, angles = np.hypot(sizes[::2], sizes[1::2]), (angles[::2] + angles[1::2]) / 2
    return Circuit([2] * qubits, mark(float(angles[0]) / (2 * np.pi), ()) + steps)


def elementary(circuit: Circuit) -> Iterator[Operation]:
    """Yield a lowered circuit's gates, with every `Call` opened and every `Load` spelled out.

    An SDK's own preparation would not do: it may hold a reset, or lose a phase when inverted.

    >>> one = Circuit([2], [Operation(Load(np.array([0, 1 + 0j])), (0,))])
    >>> [type(step.gate).__name__ for step in elementary(one)]
    ['Unitary']
    """
    loaders: dict[int, Circuit] = {}
    for step in circuit.flatten():
        if not isinstance(step.gate, Load):
            yield step
            continue
        if (key := id(step.gate.amplitudes)) not in loaders:
            loaders[key] = load_circuit(step.gate.amplitudes)
        for inner in loaders[key].flatten(inverted=step.gate.inverted):
            yield inner.placed(step.wires)


def split_loads(circuit: Circuit) -> tuple[Complexes | None, Circuit]:
    """Return the state that a circuit's `Load` gates make, on all its wires, and the other gates.

    The state is None, and the circuit whole, unless every `Load` is the first gate on its wires.

    >>> state, rest = split_loads(Circuit([2, 2], [Operation(Load(np.array([0, 1j])), (0,))]))
    >>> state.imag.tolist(), rest.operations
    ([0.0, 0.0, 1.0, 0.0], ())
    """
    factors: list[NDArray[Any]] = []
    order, rest = list[int](), []
    touched: set[int] = set()
    for step in circuit.flatten():
        if not isinstance(step.gate, Load):
            rest.append(step)
        elif step.gate.inverted or step.controls or touched.intersection(step.wires):
            return None, circuit
        else:
            factors.append(step.gate.amplitudes)
            order += step.wires
        touched.update(step.wires, (control.wire for control in step.controls))
    if not factors:
        return None, circuit
    require_memory(
        64 * math.prod(circuit.dimensions),
        f"the state of {len(circuit.dimensions)} wires",
        Message("Use {}, or a smaller state.", Setting("backend", "auto")),
    )
    for wire in sorted(set(range(len(circuit.dimensions))) - set(order)):
        factors.append(np.eye(1, circuit.dimensions[wire], dtype=complex)[0])
        order.append(wire)
    state = functools.reduce(np.kron, factors).reshape([circuit.dimensions[w] for w in order])
    vector = state.transpose(np.argsort(order)).ravel()
    return vector, Circuit(circuit.dimensions, rest, circuit.measured)


def _multiplexed(axis: Complexes, angles: NDArray[np.float64], target: int) -> list[Operation]:
    """Return a rotation by ``angles[j]`` where the qubits before the target read j.

    A CNOT reverses the rotations after it, so walking the subsets of the controls in Gray-code
    order adds up the angles' Walsh series.
    """
    terms = character_sums(angles, (2,) * target) / len(angles)
    steps, applied = [], 0

    def reach(subset: int) -> list[Operation]:
        places = (place for place in range(target) if (applied ^ subset) >> place & 1)
        return [flip(target, [target - 1 - place]) for place in places]

    for subset in (rank ^ rank >> 1 for rank in range(len(terms))):
        if abs(half := terms[subset] / 2) > NEGLIGIBLE:
            rotation = np.cos(half) * np.eye(2) - 1j * np.sin(half) * axis
            steps += [*reach(subset), Operation(Unitary(rotation), (target,))]
            applied = subset
    return steps + reach(0)
