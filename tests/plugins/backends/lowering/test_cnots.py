"""Lowering all the way to one-qubit gates and CNOTs."""

import numpy as np
import pytest

from statehsp.circuits import Shift, Unitary
from statehsp.testing import cases
from statehsp_plugins.backends.lowering import lower
from statehsp_plugins.backends.simulators.reference import simulate


@pytest.mark.parametrize("name", cases.gate_circuits())
def test_only_cnots_and_one_qubit_gates_are_left_and_the_state_is_the_same(name):
    circuit = cases.gate_circuits()[name]
    plain, spelt = lower(circuit).circuit, lower(circuit, cnots=True).circuit
    for gate, wires, controls in spelt.operations:
        assert (type(gate), len(wires), len(controls)) in ((Unitary, 1, 0), (Shift, 1, 1))
    assert abs(np.vdot(simulate(plain), simulate(spelt))) == pytest.approx(1)
