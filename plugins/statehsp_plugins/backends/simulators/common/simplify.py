"""Shortens a circuit before a simulator builds its state. Only the final state is kept."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from statehsp.circuits import Circuit, Complexes, Control, Gate, Load, Operation, Unitary

_LARGEST_MATRIX = 32
_ROUNDING = 1e-26  # the weight that a product may be off by


@dataclass(eq=False)
class _Block:
    wires: tuple[int, ...]
    matrix: Complexes


def simplified(circuit: Circuit, levels: int) -> Circuit:
    """Return a circuit with the same state, up to rounding.

    Gates are merged into matrices of up to ``levels`` rows. Those that take a product state to a
    product state are then applied at once, which leaves nothing of arithmetic on basis states.
    """
    steps = _absorb(_fuse(circuit, levels), circuit.dimensions)
    return Circuit(circuit.dimensions, steps)


def fused(circuit: Circuit, levels: int) -> Circuit:
    """Return the same unitary, with its gates merged into matrices of up to ``levels`` rows."""
    steps = (
        step if isinstance(step, Operation) else Operation(Unitary(step.matrix), step.wires)
        for step in _fuse(circuit, levels)
    )
    return Circuit(circuit.dimensions, steps)


def _fuse(circuit: Circuit, levels: int) -> Iterator[_Block | Operation]:
    """Yield blocks in a valid order, and as they are the operations too wide for a matrix."""
    dimensions = circuit.dimensions
    pending: dict[int, _Block] = {}
    matrix_of = functools.lru_cache(maxsize=4096)(_matrix)
    for step in circuit.flatten():
        wires = (*(control.wire for control in step.controls), *step.wires)
        shape = tuple(dimensions[wire] for wire in wires)
        small = bool(wires) and math.prod(shape) <= _LARGEST_MATRIX
        blocks = list(dict.fromkeys(pending[wire] for wire in wires if wire in pending))
        union = wires
        for block in sorted(blocks, key=lambda block: len(block.wires)):
            wider = tuple(dict.fromkeys(union + block.wires))
            if small and math.prod(dimensions[w] for w in wider) <= max(levels, math.prod(shape)):
                union = wider
            else:
                blocks.remove(block)
                yield block
            for wire in block.wires:
                del pending[wire]
        if not small:
            yield step
            continue
        gate = _Block(wires, matrix_of(step.gate, tuple(c[1:] for c in step.controls), shape))
        merged = _merge([*blocks, gate], union, dimensions)
        pending.update(dict.fromkeys(merged.wires, merged))
    yield from dict.fromkeys(pending.values())


def _matrix(
    gate: Gate, conditions: tuple[tuple[int, int], ...], shape: tuple[int, ...]
) -> Complexes:
    controls = tuple(Control(wire, *condition) for wire, condition in enumerate(conditions))
    return Circuit(shape).matrix_of(
        Operation(gate, tuple(range(len(controls), len(shape))), controls)
    )


def _merge(blocks: Sequence[_Block], wires: tuple[int, ...], dimensions: Sequence[int]) -> _Block:
    """Return the product of some blocks, the first acting first."""
    wires = next((block.wires for block in blocks if len(block.wires) == len(wires)), wires)
    shape, product = tuple(dimensions[wire] for wire in wires), None
    for block in blocks:
        matrix = block.matrix
        if block.wires != wires:
            entries, mask = _embedding(shape, tuple(map(wires.index, block.wires)))
            matrix = matrix.take(entries) * mask
        product = matrix if product is None else matrix @ product
    assert product is not None
    return _Block(wires, product)


@functools.lru_cache(maxsize=4096)
def _embedding(shape: tuple[int, ...], axes: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray]:
    """Return where each entry of a matrix widened to more wires comes from, and which are kept."""
    digits = np.indices(shape).reshape(len(shape), -1)
    inner = np.ravel_multi_index(tuple(digits[list(axes)]), [shape[axis] for axis in axes])
    rest = np.delete(digits, axes, axis=0)
    same_rest = (rest[:, :, None] == rest[:, None, :]).all(axis=0)
    return inner[:, None] * (inner.max() + 1) + inner, same_rest


def _absorb(steps: Iterable[_Block | Operation], dimensions: Sequence[int]) -> Iterator[Operation]:
    """Keep each wire's own state for as long as it has one, and prepare it only then."""
    alone = {wire: np.eye(levels, dtype=np.complex128)[0] for wire, levels in enumerate(dimensions)}

    def release(wires: Iterable[int]) -> Iterator[Operation]:
        for wire in wires:
            if (vector := alone.pop(wire, None)) is not None and vector[0] != 1:
                yield Operation(Unitary(Load(vector).matrix([len(vector)])), (wire,))

    for step in steps:
        if isinstance(step, Operation):
            yield from release(itertools.chain(step.wires, (c.wire for c in step.controls)))
            yield step
            continue
        if all(wire in alone for wire in step.wires):
            before = _product([alone[wire] for wire in step.wires])
            if factors := _factors((step.matrix @ before.ravel()).reshape(before.shape)):
                alone.update(zip(step.wires, factors, strict=True))
                continue
        yield from release(step.wires)
        yield Operation(Unitary(step.matrix), step.wires)
    yield from release(list(alone))


def _factors(state: Complexes) -> list[Complexes] | None:
    """Return one unit vector for each axis, if the state is their product."""
    peak: tuple[Any, ...] = np.unravel_index(np.abs(state).argmax(), state.shape)
    lines = [state[(*peak[:axis], slice(None), *peak[axis + 1 :])] for axis in range(state.ndim)]
    lines[1:] = [line / state[peak] for line in lines[1:]]
    residual = _product(lines) - state
    if np.vdot(residual, residual).real > _ROUNDING:
        return None
    return [line / math.sqrt(np.vdot(line, line).real) for line in lines]


def _product(vectors: Sequence[Any]) -> Complexes:
    return np.asarray(functools.reduce(np.multiply.outer, vectors))
