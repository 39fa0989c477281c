"""Spells a gate with free angles in fixed gates and `FreePhase`s, global phase included.

Each function gives operations on the wires 0, 1, ..., in the order in which they act.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from statehsp.circuits import (
    Control,
    Fourier,
    FreePhase,
    GlobalPhase,
    Operation,
    Phase,
    Shift,
    Swap,
)
from statehsp_plugins.readers import gates
from statehsp_plugins.readers.free.angles import Angle, Free, is_whole_turns, tidied

#: A parity of n wires takes 2**n diagonal operations, so a wider one is gathered by CNOTs.
_WIDEST_PARITY = 6
_ROUNDING = 1e-13
_PAULIS = {
    "I": np.eye(2),
    "X": np.array([[0, 1], [1, 0]]),
    "Y": np.array([[0, -1j], [1j, 0]]),
    "Z": np.diag([1, -1]),
}
_TO_Z_BASIS = {"I": (), "X": (Fourier(),), "Y": (Phase(-0.25), Fourier()), "Z": ()}


def phase(angle: Angle, *controls: Control) -> list[Operation]:
    """Return the factor exp(i angle) where some controls hold, with an operation for each term."""
    terms, constant = (angle.terms, angle.constant) if isinstance(angle, Free) else ((), angle)
    steps = [
        Operation(FreePhase(symbol.text, factor, symbol.example), (), controls)
        for symbol, factor in terms
        if not is_whole_turns(symbol, factor)
    ]
    if turns := tidied(constant / math.tau):
        steps.append(Operation(GlobalPhase(turns), (), controls))
    return steps


def diagonal(angles: Sequence[Any], dimensions: Sequence[int]) -> list[Operation]:
    """Return the gate with exp(i angle) for each basis state, the first wire most significant.

    No control asks for level 0. That makes the form unique, so that equal phases cancel.

    >>> from statehsp_plugins.readers.free.angles import parameter
    >>> t = parameter("t")
    >>> [(step.gate.factor, len(step.controls)) for step in diagonal([-t / 2, t / 2], [2])]
    [(-0.5, 0), (1.0, 1)]
    """
    table = np.array(angles, object).reshape(dimensions)
    for axis in range(table.ndim):
        levels = np.moveaxis(table, axis, 0)
        levels[1:] -= levels[:1]
    steps = []
    for index in np.ndindex(table.shape):
        controls = [Control(wire, level) for wire, level in enumerate(index) if level]
        steps += phase(table.item(index), *controls)
    return steps


def rotation(paulis: str, angle: Angle) -> list[Operation]:
    """Return exp(-i angle P / 2), for a Pauli string P with a letter for each wire."""
    if angle == 0:
        return []
    wires = [wire for wire, letter in enumerate(paulis) if letter != "I"]
    change = _to_z_basis(paulis)
    if len(wires) > _WIDEST_PARITY:
        change += [Operation(Shift(), (wires[-1],), (Control(wire),)) for wire in wires[:-1]]
        wires = wires[-1:]
    signs = [(-1) ** state.bit_count() for state in range(2 ** len(wires))]
    phases = diagonal([angle * (-sign / 2) for sign in signs], [2] * len(wires))
    return conjugated(change, [step.placed(wires) for step in phases])


def evolution(generator: Any, angle: Angle, dimensions: Sequence[int]) -> list[Operation]:
    """Return exp(i angle G) for a small Hermitian matrix G, in a Clifford basis if one is near."""
    if np.abs(generator - np.diag(generator.diagonal())).max() < _ROUNDING:
        return _scaled(generator.diagonal().real, angle, dimensions)
    terms = _pauli_terms(generator) if set(dimensions) == {2} and len(dimensions) <= 3 else {}
    letters = [set(column) - {"I"} for column in zip(*terms, strict=True)]
    if terms and all(len(each) <= 1 for each in letters):
        change = _to_z_basis("".join(max(each, default="I") for each in letters))
        values = sum(
            weight * _matrix(paulis.replace("X", "Z").replace("Y", "Z")).diagonal()
            for paulis, weight in terms.items()
        )
        return conjugated(change, _scaled(values, angle, dimensions))
    if terms and all(itertools.starmap(_commute, itertools.combinations(terms, 2))):
        return [step for each, by in terms.items() for step in rotation(each, angle * (-2 * by))]
    values, vectors = np.linalg.eigh(generator)
    return conjugated(fixed(vectors.conj().T, dimensions), _scaled(values, angle, dimensions))


def fixed(matrix: Any, dimensions: Sequence[int]) -> list[Operation]:
    """Return a gate that has no free angle."""
    return [step] if (step := gates.recognise(matrix, dimensions)) else []


def conjugated(change: list[Operation], steps: list[Operation]) -> list[Operation]:
    """Return some steps between a change of basis and its inverse."""
    if not steps:
        return []
    return [*change, *steps, *(step.inverse() for step in reversed(change))]


def _scaled(values: Any, angle: Angle, dimensions: Sequence[int]) -> list[Operation]:
    return diagonal([angle * _rounded(value) for value in values], dimensions)


def _rounded(value: float) -> float:
    """Clear the rounding of a matrix's entries out of an eigenvalue such as 0 or 1/2."""
    nearest = round(value * 4096) / 4096
    return nearest if abs(value - nearest) < 1e-14 else float(value)


def _to_z_basis(paulis: str) -> list[Operation]:
    return [
        Operation(gate, (wire,))
        for wire, letter in enumerate(paulis)
        for gate in _TO_Z_BASIS[letter]
    ]


@functools.cache
def _matrix(paulis: str) -> Any:
    return functools.reduce(np.kron, [_PAULIS[letter] for letter in paulis])


def _pauli_terms(matrix: Any) -> dict[str, float]:
    strings = map("".join, itertools.product(_PAULIS, repeat=len(matrix).bit_length() - 1))
    weights = {each: np.vdot(_matrix(each), matrix).real / len(matrix) for each in strings}
    return {each: _rounded(weight) for each, weight in weights.items() if abs(weight) > _ROUNDING}


def _commute(first: str, second: str) -> bool:
    clashes = [a != b and "I" not in (a, b) for a, b in zip(first, second, strict=True)]
    return sum(clashes) % 2 == 0


def _u(theta: Angle, phi: Angle, lam: Angle, gamma: Angle = 0.0) -> list[Operation]:
    before, after = phase(lam, Control(0)), phase(phi, Control(0))
    return [*before, *rotation("Y", theta), *after, *phase(gamma)]


def _about_axes(angle: Angle, *azimuths: Angle) -> list[Operation]:
    """Rotate about a product of axes in the XY plane, one for each wire."""
    turn = [step for wire, each in enumerate(azimuths) for step in phase(-each, Control(wire))]
    return conjugated(turn, rotation("X" * len(azimuths), angle))


def _exchange(xx: Angle, yy: Angle, azimuth: Angle = 0.0) -> list[Operation]:
    return conjugated(phase(azimuth, Control(0)), rotation("XX", xx) + rotation("YY", yy))


#: Gates by their names in OpenQASM: those of Qiskit, and then those of Amazon Braket.
NAMED: dict[str, Callable[..., list[Operation]]] = {
    "global_phase": phase,
    **dict.fromkeys(["p", "u1"], lambda angle: phase(angle, Control(0))),
    **{
        f"r{axis}": functools.partial(rotation, axis.upper())
        for axis in ("x", "y", "z", "xx", "yy", "zz", "zx")
    },
    **dict.fromkeys(["u", "u3"], _u),
    "u2": functools.partial(_u, math.pi / 2),
    "r": _about_axes,
    "xx_plus_yy": lambda angle, beta: _exchange(angle / 2, angle / 2, beta),
    "xx_minus_yy": lambda angle, beta: _exchange(angle / 2, -angle / 2, -beta),
    "cphaseshift00": lambda angle: diagonal([angle, 0, 0, 0], (2, 2)),
    "cphaseshift01": lambda angle: diagonal([0, angle, 0, 0], (2, 2)),
    "cphaseshift10": lambda angle: diagonal([0, 0, angle, 0], (2, 2)),
    "gpi": lambda azimuth: [*diagonal([azimuth, -azimuth], (2,)), Operation(Shift(), (0,))],
    "gpi2": functools.partial(_about_axes, math.pi / 2),
    "ms": lambda first, second, angle=math.pi / 2: _about_axes(angle, first, second),
    "prx": _about_axes,
    "pswap": lambda angle: [*diagonal([0, angle, angle, 0], (2, 2)), Operation(Swap(), (0, 1))],
    "xy": lambda angle: _exchange(-angle / 2, -angle / 2),
    "yy": functools.partial(rotation, "YY"),
}
