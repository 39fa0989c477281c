import numpy as np
import pytest

from statehsp.circuits import Circuit, Operation, Shift
from statehsp_plugins.backends.simulators.reference import NumpyBackend
from statehsp_plugins.jobs.twirl import readout_masks, with_mask


@pytest.mark.parametrize("qubits", [1, 2, 3, 7, 200])
def test_masks_come_in_complementary_pairs(qubits):
    masks = readout_masks(Circuit([2] * qubits, measured=range(qubits)))
    assert len(masks) == min(2**qubits, 8)
    assert (masks[::2] != masks[1::2]).all()
    signs = 1 - 2 * masks[:, :4]
    assert np.array_equal(signs.T @ signs, len(masks) * np.eye(min(qubits, 4)))


def test_a_mask_is_undone_on_the_outcomes():
    steps = [Operation(Shift(2), (1,)), Operation(Shift(), (2,))]
    circuit = Circuit([2, 3, 2, 2], steps, [2, 1, 0])
    for mask in readout_masks(circuit):
        assert (NumpyBackend().run(with_mask(circuit, mask), 1, 0) ^ mask).tolist() == [[1, 2, 0]]
