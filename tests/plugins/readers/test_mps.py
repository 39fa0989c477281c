import numpy as np
import pytest
import quimb.tensor as qtn

from support import random_vector


def chain(*shapes):
    return [3 * random_vector(np.prod(shape), len(shape)).reshape(shape) for shape in shapes]


def unit(vector):
    return np.ravel(vector) / np.linalg.norm(vector)


def test_a_list_of_tensors(inputs):
    a, b, c = tensors = chain((1, 2, 5), (5, 3, 4), (4, 2, 1))
    expected = unit(np.einsum("aib,bjc,ckd->ijk", a, b, c))
    inputs.check(tensors, expected)
    inputs.check((a[0], b, c[..., 0]), expected)
    assert inputs.state(tensors).dimensions == (2, 3, 2)
    assert np.array_equal(tensors[1], chain((5, 3, 4))[0])


def test_a_long_chain_does_not_overflow(inputs):
    state = inputs.state([np.full((1, 2, 1), 1e200)] * 1000)
    assert np.prod([np.linalg.norm(tensor) for tensor in state.tensors]) == pytest.approx(1)


@pytest.mark.parametrize("sites", [1, 2, 4])
def test_quimbs_chains(inputs, sites):
    state = qtn.MPS_rand_state(sites, 2, phys_dim=2, dtype=complex, seed=1, normalize=False)
    state.permute_arrays("prl")
    inputs.check(state, unit(state.to_dense()))
    inputs.check(state.to_dense(), unit(state.to_dense()))


def test_quimbs_circuits_and_product_states(inputs):
    circuit = qtn.CircuitMPS(3)
    circuit.h(0)
    circuit.cx(0, 2)
    inputs.check(circuit, unit([1, 0, 0, 0, 0, 1, 0, 0]))
    inputs.check(qtn.MPS_computational_state("011"), np.eye(8)[3])


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (chain((2, 2), (2, 2, 2), (2, 2)), "also fit another order"),
        (chain((3, 2), (3, 3, 2), (3, 2)), "also fit another order"),
        (chain((1, 3, 2), (3, 3, 2), (3, 1, 2)), r"tensor 2 has the shape \(3, 1, 2\)"),
        (chain((1, 2, 3), (2, 2, 1)), "tensors 0 and 1.* share no bond"),
        (chain((2, 2, 2), (2, 2, 2)), "must be open"),
        (chain((2,), (2,)), "rows of an array or the sites of a product state"),
        ([np.zeros((1, 2, 1))], "is zero"),
        ([np.full((1, 2, 1), np.nan)], "tensor 0 holds NaN"),
        (qtn.MPS_rand_state(4, 2, cyclic=True, seed=1), "periodic"),
        (qtn.MPO_identity(3), "no matrix product state"),
    ],
    ids=range(10),
)
def test_refusals(inputs, source, message):
    inputs.refuse(source, message)
