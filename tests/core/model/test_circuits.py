"""The neutral form and the representations, against matrices written out."""

import numpy as np
import pytest
from scipy.linalg import block_diag

from statehsp import AbelianGroup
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
    Swap,
)
from statehsp.representations import SitePermutations, SiteSwaps, WeylOperators, WeylStrings
from support import basis_state, random_vector, unitary

STEPS = [
    Operation(Fourier(), (0,)),
    Operation(Load(random_vector(6, 1)), (1, 2), (Control(0, 2, 2),)),
    Operation(MultiplyAdd(2), (0, 2)),
    Operation(Swap(), (0, 2), (Control(1, 0),)),
    Operation(GlobalPhase(0.3), ()),
    Operation(Phase(0.2), (2,)),
    Operation(Shift(2), (0,), (Control(1),)),
]


def test_an_inverted_call_undoes_a_call_with_its_phase():
    inner = Circuit([3, 2, 3], STEPS)
    call = Circuit([3, 2, 3], [inner.on([2, 1, 0]).inverse(), STEPS[0]]).on([0, 1, 2])
    assert np.allclose(unitary(Circuit([3, 2, 3], [call, call.inverse()])), np.eye(18))
    controlled = Circuit([2, 3, 2, 3], [inner.on([1, 2, 3])._replace(controls=(Control(0),))])
    assert np.allclose(unitary(controlled), block_diag(np.eye(18), unitary(inner)))


@pytest.mark.parametrize(
    "vector", [random_vector(6, 2), basis_state("1") + 0j, -basis_state("0") + 0j]
)
def test_a_load_prepares_its_amplitudes_exactly(vector):
    matrix = Load(vector).matrix([len(vector)])
    assert np.allclose(matrix[:, 0], vector)
    assert np.allclose(Load(vector).inverse().matrix([len(vector)]) @ matrix, np.eye(len(vector)))


def test_the_conventions_of_the_contract():
    assert np.allclose(Shift().matrix([3]) @ basis_state("0", 3), basis_state("1", 3))
    ring = SitePermutations(AbelianGroup([3]), [3] * 3, [[1, 2, 0]])
    assert np.allclose(unitary(ring.action((1,))) @ basis_state("120", 3), basis_state("012", 3))


@pytest.mark.parametrize(
    "representation",
    [
        SiteSwaps([2, 3]),
        WeylOperators([3]),
        WeylOperators([2, 2]),
        SitePermutations(AbelianGroup([6]), [2] * 5, [[1, 2, 0, 4, 3]]),
        WeylStrings(
            AbelianGroup([4, 2]), [4, 2], [[1, 0], [0, 1]], [[1, 0], [0, 1]], [1 / 8, 1 / 4]
        ),
    ],
)
def test_a_representation_is_a_homomorphism_and_its_controlled_form_selects_it(representation):
    group = representation.group
    matrices = {g: unitary(representation.action(g)) for g in group}
    for a in group:
        for b in group:
            assert np.allclose(matrices[a] @ matrices[b], matrices[group.element(np.add(a, b))])
    assert np.allclose(unitary(representation.controlled()), block_diag(*matrices.values()))
