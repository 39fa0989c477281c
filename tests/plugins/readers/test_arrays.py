import ast
import io
import itertools
import re
import tracemalloc

import numpy as np
import pytest
from scipy import sparse

import statehsp
from statehsp_plugins.readers import arrays
from support import random_vector

PSI = random_vector(24, 1)
QUBITS = random_vector(8, 2)


def npy(array):
    np.save(stream := io.BytesIO(), array)
    return stream.getvalue()


def npz(**named):
    np.savez_compressed(stream := io.BytesIO(), **named)
    return stream.getvalue()


@pytest.fixture(
    params=[np.asanyarray, npy, lambda array: npz(x=array)], ids=["array", "npy", "npz"]
)
def form(request):
    return request.param


@pytest.mark.parametrize("dtype", ["?", "i1", ">u4", "f2", "f4", ">f8", "g", "c8", ">c16", "G"])
def test_every_type_of_number(inputs, form, dtype):
    inputs.check(form(np.array([1, 0, 1, 1], dtype)), np.array([1, 0, 1, 1]) / np.sqrt(3))


@pytest.mark.parametrize("chunk", [1, 5, 2**20])
def test_every_layout(inputs, form, chunk, monkeypatch):
    monkeypatch.setattr(arrays, "_CHUNK", chunk)
    big = PSI.reshape(2, 3, 4)
    for order, layout in itertools.product(["big", "little"], "CF"):
        tensor = big if order == "big" else big.T
        assert inputs.state(form(tensor), order=order).dimensions == (2, 3, 4)
        for shape in (tensor.shape, (-1,), (-1, 1), (1, -1), (1, *tensor.shape)):
            array = np.asarray(tensor.reshape(shape), order=layout)
            inputs.check(form(array), PSI, order=order, dimension=(2, 3, 4))


def test_a_unit_vector_is_not_copied_and_no_array_is_changed(inputs, caplog):
    assert np.shares_memory(inputs.vector(QUBITS), QUBITS)
    assert np.shares_memory(inputs.vector(QUBITS.reshape(2, 2, 2)), QUBITS)
    assert not caplog.text
    rounded = QUBITS.round(3)
    inputs.check(rounded, rounded / np.linalg.norm(rounded))
    assert (rounded == QUBITS.round(3)).all()
    assert "renormalised" in caplog.text


def test_loading_takes_the_memory_of_one_vector(inputs, monkeypatch):
    monkeypatch.setattr(arrays, "_CHUNK", 2**12)
    content = npy(np.ones(2**18, np.complex64))
    inputs.state(npy(QUBITS))
    tracemalloc.start()
    inputs.state(content, order="little", max_file_bytes=10)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.1 * 16 * 2**18


@pytest.mark.parametrize("scale", [1e-310, 1e-170, 1e170])
def test_extreme_scales(inputs, scale):
    inputs.check(np.array([3, 4j]) * scale, [0.6, 0.8j])


def test_probabilities_get_a_warning(inputs, caplog):
    inputs.state([0.25, 0.75])
    assert "if they are probabilities" in caplog.text


def test_other_array_likes(inputs):
    for source in ((0, 1), [[0], [1]], sparse.csr_array([[0], [1]]), np.array([0, 1], object)):
        inputs.check(source, [0, 1])


def test_a_density_matrix_is_not_taken_for_two_sites(inputs, form):
    pure = np.outer(QUBITS, QUBITS.conj())
    inputs.refuse(form(pure), "--format density if it is one, or --dimension 8,8")
    inputs.refuse(form(pure), "--format density", dimension=2)
    inputs.refuse(form(np.eye(2) / 2), "density matrix", dimension=2)
    inputs.check(form(pure), QUBITS, format="density", phase=False)
    inputs.check(form(pure), pure, dimension=(8, 8))
    assert "mixed, with purity 0.25" in inputs.state(form(np.eye(4) / 4), format="density").remark
    inputs.refuse(form(QUBITS), "no density matrix", format="density")
    assert inputs.state(form(np.eye(3) / np.sqrt(3))).dimensions == (3, 3)


def test_real_and_imaginary_parts(inputs, form):
    columns = np.stack([QUBITS.real, QUBITS.imag], axis=1)
    inputs.refuse(form(columns), "--dimension 2 for the real .* --dimension 8,2 for two")
    inputs.check(form(columns), QUBITS, dimension=2)
    inputs.check(form(columns.T), QUBITS, dimension=2)
    inputs.check(form(columns), columns, dimension=(8, 2))


def test_archives_of_several_arrays(inputs):
    inputs.check(npz(energy=1.5, psi=QUBITS), QUBITS)
    inputs.check(npz(imag=QUBITS.imag, real=QUBITS.real), QUBITS)
    inputs.refuse(npz(a=QUBITS, b=QUBITS), "holds the arrays a, b")
    inputs.refuse(npz(), "holds no array")


@pytest.mark.parametrize(
    ("array", "options", "message"),
    [
        (np.zeros(4), {}, "every amplitude is zero"),
        ([1, 0, np.nan, 0], {}, "amplitude 2 is NaN"),
        ([1, -np.inf], {}, "amplitude 1 is NaN or infinite"),
        ([], {}, "found 0 amplitudes"),
        (1.0, {}, "found 1 amplitude,"),
        (np.ones(81), {}, r"64 or 128.*--dimension 3 \(4 sites\) or --dimension 9 \(2 sites\)"),
        (np.ones(12), {}, "8 or 16.*--dimension 2,2,3"),
        (np.ones(8), {"dimension": 3}, r"3 or 9.*--dimension 2 \(3 sites\)"),
        (np.ones(8), {"dimension": (2, 3)}, "2,3, which takes 6"),
        (np.ones((3, 4)), {"dimension": (4, 3)}, "fits --dimension 3,4 and not"),
        (["1", "0"], {}, "holds .U1"),
    ],
)
def test_refusals(inputs, form, array, options, message):
    inputs.refuse(form(np.asarray(array)), message, **options)


def test_files_are_not_trusted(inputs, monkeypatch):
    inputs.refuse(npy(np.array([1, 0], object)), "never unpickled")
    inputs.refuse(npy(QUBITS)[:-1], "cut short")
    inputs.refuse(npy(QUBITS) * 2, "more than one array")
    inputs.refuse(npy(QUBITS).replace(b"(8,), }" + b" " * 12, b"(1099511627776,), }"), "cut short")
    inputs.refuse(npz(x=QUBITS)[:-30], "not valid NumPy data")
    monkeypatch.setattr("statehsp.limits.free_memory", lambda: 2**24)
    inputs.refuse(npz(x=np.zeros(2**21, bool)), "needs 0.03 GiB of memory")


@pytest.mark.parametrize("weight", [1e-4, 2e-4, 1e-6])
def test_a_slight_mixture_in_few_digits_is_no_rounded_pure_state(weight):
    mixture = np.diag([1 - weight, 0, 0, weight]).round(8)
    result = statehsp.run("stabilizer", mixture, format="density", exact=True, seed=1)
    assert result.answer.stabilizers == ("+ZZ",)


HERMITIAN = (square := random_vector(256, 3).reshape(16, 16)) + square.conj().T
EIGENVECTORS = np.linalg.eigh(HERMITIAN)[1]
CI_MATRIX = np.random.default_rng(1).normal(size=(15, 6))


@pytest.mark.parametrize("order", ["big", "little"])
@pytest.mark.parametrize(
    ("array", "advice"),
    [
        (HERMITIAN, "like a Hamiltonian"),
        (sparse.csr_array(np.diag([1.0, -1, -1, 1])), "like a Hamiltonian"),
        (EIGENVECTORS, "such as vectors[:, 0]"),
        (EIGENVECTORS[:, :2], "such as vectors[:, 0]"),
        (EIGENVECTORS[:, :3].T, "such as vectors[0]"),
        (CI_MATRIX / np.linalg.norm(CI_MATRIX), "CI matrix"),
        (np.diag([0.96, -0.28, 0, 0]), "CI matrix"),
        (square, "one state instead"),
    ],
)
def test_a_matrix_that_is_likely_no_state_is_doubted_in_the_first_line(array, advice, order):
    first = str(statehsp.run("unentanglement", array, order=order, seed=1)).splitlines()[0]
    assert "read as two sites, which may be a mistake" in first
    assert advice in first
    levels = ast.literal_eval(re.search(r"dimension=(\(.*?\))", first)[1])
    assert not statehsp.run(
        "unentanglement", array, order=order, dimension=levels, exact=True
    ).caution


@pytest.mark.parametrize(
    "array", [np.eye(2), np.eye(3) / 3**0.5, np.eye(4) / 2, PSI.reshape(2, 3, 4), PSI[:, None][:16]]
)
def test_a_plain_state_is_not_doubted(inputs, array):
    assert not inputs.state(array).caution
