"""Cirq's gates with symbols in them.

Cirq's decompositions may leave out a global phase, so its own gates are spelt here.
"""

from __future__ import annotations

import cmath
import math
from typing import Any

import cirq
import numpy as np
import sympy

from statehsp.circuits import Control, Operation
from statehsp.circuits.parameters import example_value
from statehsp_plugins.readers.free import spelling
from statehsp_plugins.readers.free.angles import Angle, NeedsValuesError, from_sympy

HOW_TO_BIND = "Give them values with cirq.resolve_parameters()."

_DIAGONAL = (cirq.DiagonalGate, cirq.TwoQubitDiagonalGate, cirq.ThreeQubitDiagonalGate)
_FIRST, _SECOND = Control(0), Control(1)


def spelt(gate: Any) -> list[Operation] | None:
    """Return the operations of a gate with symbols, or None if it has to be decomposed."""
    if isinstance(gate, cirq.GlobalPhaseGate):
        return spelling.phase(_argument(gate.coefficient))
    if isinstance(gate, _DIAGONAL):
        angles = [from_sympy(each) for each in gate.diag_angles_radians]
        return spelling.diagonal(angles, cirq.qid_shape(gate))
    if isinstance(gate, cirq.PhasedXPowGate):
        inner = cirq.XPowGate(exponent=gate.exponent, global_shift=gate.global_shift)
        return spelling.conjugated(_z(-gate.phase_exponent, _FIRST), _power(inner))
    if isinstance(gate, cirq.PhasedXZGate):
        inner = _power(cirq.XPowGate(exponent=gate.x_exponent))
        axis = _z(-gate.axis_phase_exponent, _FIRST)
        return spelling.conjugated(axis, inner) + _z(gate.z_exponent, _FIRST)
    if isinstance(gate, cirq.PhasedISwapPowGate):
        inner = cirq.ISwapPowGate(exponent=gate.exponent, global_shift=gate.global_shift)
        axis = _z(gate.phase_exponent, _FIRST) + _z(-gate.phase_exponent, _SECOND)
        return spelling.conjugated(axis, _power(inner))
    if isinstance(gate, cirq.FSimGate):
        return _fsim(from_sympy(gate.theta), 0.0, 0.0, 0.0, from_sympy(gate.phi))
    if isinstance(gate, cirq.PhasedFSimGate):
        return _fsim(*map(from_sympy, (gate.theta, gate.zeta, gate.chi, gate.gamma, gate.phi)))
    if isinstance(gate, cirq.PauliStringPhasorGate):
        plus, minus = (math.pi * from_sympy(x) for x in (gate.exponent_pos, gate.exponent_neg))
        paulis = "".join("IXYZ"[index] for index in gate.dense_pauli_string.pauli_mask)
        return spelling.rotation(paulis, minus - plus) + spelling.phase((plus + minus) / 2)
    if isinstance(gate, cirq.EigenGate) and not cirq.is_parameterized(gate._with_exponent(1.0)):
        return _power(gate)
    return None


def names_in(gate: Any) -> set[str]:
    """Return a gate's parameters. ``cirq.parameter_names`` overlooks a `PhasedFSimGate`'s."""
    if isinstance(gate, cirq.PhasedFSimGate):
        gate = [gate.theta, gate.zeta, gate.chi, gate.gamma, gate.phi]
    return set(cirq.parameter_names(gate))


def at_example(value: Any) -> Any:
    """Return an operation, or a list of them, with each parameter at its example value."""
    names = cirq.parameter_names(value)
    return cirq.resolve_parameters(value, {name: example_value(name) for name in names})


def _power(gate: Any) -> list[Operation]:
    """Spell an `EigenGate`, whose eigenvalues are given in half turns."""
    parts = gate._eigen_components()
    generator = sum((value + gate.global_shift) * np.asarray(space) for value, space in parts)
    angle = math.pi * from_sympy(gate.exponent)
    return spelling.evolution(generator, angle, cirq.qid_shape(gate))


def _z(exponent: Any, control: Control) -> list[Operation]:
    return spelling.phase(math.pi * from_sympy(exponent), control)


def _fsim(theta: Angle, zeta: Angle, chi: Angle, gamma: Angle, phi: Angle) -> list[Operation]:
    before = [0, -(zeta + chi) / 2, (zeta + chi) / 2, 0]
    after = [0, (chi - zeta) / 2 - gamma, (zeta - chi) / 2 - gamma, -2 * gamma - phi]
    exchange = spelling.rotation("XX", theta) + spelling.rotation("YY", theta)
    return spelling.diagonal(before, (2, 2)) + exchange + spelling.diagonal(after, (2, 2))


def _argument(coefficient: Any) -> Angle:
    """Return the angle of a product of factors such as exp(i t) and i**t."""
    total: Angle = 0.0
    for factor in sympy.Mul.make_args(coefficient):
        base, exponent = factor.as_base_exp()
        if base is sympy.E:
            total += from_sympy(sympy.expand_mul(exponent / sympy.I))
        elif base.is_number and math.isclose(abs(complex(base)), 1):
            total += cmath.phase(complex(base)) * from_sympy(exponent)
        else:
            raise NeedsValuesError(f"the global phase {coefficient} is not of the form exp(i x)")
    return total
