import numpy as np
import pytest
from scipy.stats import unitary_group

from statehsp.circuits import (
    Circuit,
    Control,
    Fourier,
    GlobalPhase,
    Load,
    MultiplyAdd,
    Operation,
    Phase,
    Shift,
    Unitary,
)
from statehsp_plugins.backends.simulators.common.simplify import simplified
from statehsp_plugins.backends.simulators.reference import simulate
from support import random_vector


def random_circuit(dimensions, seed):
    rng, steps = np.random.default_rng(seed), []
    for _ in range(30):
        a, b, c, *rest = rng.permutation(len(dimensions)).tolist()
        size = dimensions[a] * dimensions[b]
        choices = [
            Operation(Shift(), (a,)),
            Operation(Fourier(), (a,)),
            Operation(Phase(rng.random()), (a,), (Control(b, 0),)),
            Operation(MultiplyAdd(), (a, b)),
            Operation(Shift(), (a,), (Control(b, 1, 1), Control(c, 0))),
            Operation(GlobalPhase(0.3), (), tuple(Control(wire, 0) for wire in rest[: seed % 2])),
            Operation(Unitary(unitary_group.rvs(size, random_state=rng)), (a, b)),
            Operation(
                Load(random_vector(size, seed)), (a, b), tuple(Control(w, 0) for w in (c, *rest))
            ),
        ]
        steps.append(choices[rng.integers(len(choices))])
    return Circuit(dimensions, steps)


@pytest.mark.parametrize("levels", [4, 16])
@pytest.mark.parametrize("dimensions", [[2] * 7, [2, 3, 2, 4, 1, 3]], ids=str)
def test_the_state_is_kept_with_its_phase(dimensions, levels):
    for seed in range(12):
        circuit = random_circuit(dimensions, seed)
        assert np.allclose(simulate(simplified(circuit, levels)), simulate(circuit), 0, 1e-12)


def test_arithmetic_on_basis_states_leaves_one_gate_a_wire():
    carries = [Operation(Shift(), (w,), (Control(w - 1), Control(w - 2))) for w in range(2, 50)]
    circuit = Circuit([2] * 50, [Operation(Shift(), (0,)), Operation(Shift(), (1,)), *carries])
    assert sorted(step.wires for step in simplified(circuit, 4).operations) == [
        (w,) for w in range(50)
    ]


def test_faint_entanglement_is_not_rounded_away():
    tilt = Unitary(np.array([[1, -1e-9], [1e-9, 1]], complex))
    circuit = Circuit([2, 2], [Operation(tilt, (0,)), Operation(MultiplyAdd(), (0, 1))])
    assert simulate(simplified(circuit, 4))[1, 1] == pytest.approx(1e-9)
