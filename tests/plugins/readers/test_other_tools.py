"""States as other programs print, save and hold them, made by those programs where they install."""

import io

import numpy as np
import pytest
import qutip
import scipy.io
from qiskit.quantum_info import DensityMatrix, Statevector

import statehsp
from support import basis_state, kron, random_vector

PSI = random_vector(8, 1)
BELL = np.array([1, 0, 0, 1]) / np.sqrt(2)
PLUS, MINUS = np.array([[1, 1], [1, -1]]) / np.sqrt(2)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("{1/2, 0, I/2, 0, 0, -1/2, 0, -I/2}", np.array([1, 0, 1j, 0, 0, -1, 0, -1j]) / 2),
        ("Out[3]= {1/Sqrt[2], 0, 0,\n 1/Sqrt[2]}", BELL),
        ("{0.6`, 8.*^-1 I}", [0.6, 0.8j]),
        ("{{1/Sqrt[2]}, {E^(I Pi/2)/Sqrt[2]}}", PLUS * [1, 1j]),
        ("psi = [1 0 0 1]/sqrt(2);", BELL),
        ("[1/2 -1/2 1/2 - 1 1/2]", np.array([1, -1, -1, 1]) / 2),
        ("[1; 0; 0; 1] / √2", BELL),
        ("np.array([1, -1]) / np.sqrt(2)", MINUS),
        ("sqrt(0.5)\n0.5\n0.5\n0", [0.5**0.5, 0.5, 0.5, 0]),
        ("amplitude\nsqrt(0.5)\n-sqrt(0.5)", MINUS),
        ("re,im\n1/2,1/2\n1/2,-1/2", [0.5 + 0.5j, 0.5 - 0.5j]),
        ("re,im\n[-],[-]\n0.6,0\n0,0.8\nTotal,1.4", [0.6, 0.8j]),
        ("2-element Vector{ComplexF64}:\n 0.6 + 0.0im\n 0.0 - 0.8im\n", [0.6, -0.8j]),
        ("ComplexF64[0.6 + 0.0im, 0.0 - 0.8im]", [0.6, -0.8j]),
        ("0.707|00> - 0.707|11>", BELL * [1, 1, 1, -1]),
        ("|psi> = (|01⟩ + i|10⟩)/√2", np.array([0, 1, 1j, 0]) / np.sqrt(2)),
        ("0.6|0>\n+ (0.48+0.64j)|1>", [0.6, 0.48 + 0.64j]),
        ("1/sqrt(2) |0> - 1/sqrt(2) |1>", MINUS),
        ("|+>|1> ⊗ |->", kron(PLUS, [0, 1], MINUS)),
        ("|↑↓>", basis_state("01")),
        ("ket,amplitude\n|00>,0.6\n|11>,0.8", [0.6, 0, 0, 0.8]),
    ],
)
def test_formulas(inputs, text, expected):
    inputs.check(text, expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("{1/2√2, 1}", "add brackets"),
        ("{1/0, 1}", "infinite"),
        ("{1/2/2024, 1}", "date"),
        ("{a/2, 1}", "'a' is no number"),
        ("[__import__('os')/2]", "out of place"),
        ("|0> + |11>", "number of sites"),
        ("|0> + 1", "mixes"),
        ("|02> + |20>", "--dimension"),
        ("|0> - |0>", "zero"),
        ("{" * 5000 + "1/2", "nested"),
        ("4096-element Vector{Float64}:\n 0.1\n ⋮\n 0.1", "abridged"),
    ],
    ids=range(11),
)
def test_doubtful_formulas(inputs, text, message):
    inputs.refuse(text, message)


def test_kets_of_qudits_and_of_many_sites(inputs):
    inputs.check("|02>", basis_state("02", 3), dimension=3)
    inputs.check("|01>", basis_state("10"), order="little")
    wide = inputs.state(f"|{'0' * 60}> - |{'1' * 59}0>")
    assert statehsp.run("unentanglement", wide, seed=1).answer.factors == (tuple(range(59)), (59,))


def test_qiskits_printout_keeps_qiskits_qubit_numbers(inputs):
    for state in (Statevector(PSI), Statevector(random_vector(6, 2), dims=(2, 3))):
        expected = inputs.vector(state)
        inputs.check(repr(state), expected, atol=1e-7)
        inputs.check(str(DensityMatrix(state)), expected, atol=1e-6, phase=False)


@pytest.mark.parametrize("vector", [PSI, PSI.astype(np.complex64), random_vector(64, 3)])
def test_numpys_repr(inputs, vector):
    inputs.check(repr(vector), vector, atol=1e-6)
    inputs.check(repr(vector[:, None]), vector, atol=1e-6)


def test_qutip(inputs):
    vector = random_vector(6, 1)
    ket = qutip.Qobj(vector, dims=[[3, 2], [1, 1]])
    for each in (ket, ket.dag(), ket.proj()):
        for source in (each, str(each)):
            assert inputs.state(source).dimensions == (3, 2)
            inputs.check(source, vector, atol=1e-6, phase=False)
    assert inputs.state(qutip.Qobj(PSI)).dimensions == (2, 2, 2)
    inputs.refuse(ket, "does not fit", dimension=2)
    inputs.refuse(qutip.to_super(qutip.sigmax()), "no state")


def mat(**arrays):
    scipy.io.savemat(buffer := io.BytesIO(), arrays, do_compression=True)
    return buffer.getvalue()


def test_matlab(inputs):
    inputs.check(mat(v=PSI, n=3, note="text"), PSI)
    inputs.check(mat(psi=PSI[:, None], energies=[1.0, 2.0]), PSI)
    inputs.refuse(mat(v=PSI)[:-20], "not a valid MATLAB file")
    inputs.refuse(b"MATLAB 7.3 MAT-file".ljust(126) + b"IM", "-v7")


def test_an_archive_of_tensors(inputs):
    rng = np.random.default_rng(1)
    tensors = [rng.normal(size=(1 + (k > 0), 2, 1 + (k < 11))) for k in range(12)]
    np.savez(buffer := io.BytesIO(), *tensors)
    inputs.check(buffer.getvalue(), inputs.vector(tensors))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("conserve", ["Sz", None])
def test_tenpy_has_the_same_levels_whatever_it_conserves(inputs, conserve):
    from tenpy.networks.mps import MPS
    from tenpy.networks.site import SpinHalfSite

    chain = MPS.from_singlets(SpinHalfSite(conserve), 3, [(0, 2)], lonely=[1], lonely_state="up")
    inputs.check(chain, (basis_state("001") - basis_state("100")) / np.sqrt(2), phase=False)


def test_quimbs_permuted_chain(inputs):
    import quimb.tensor

    circuit = quimb.tensor.CircuitPermMPS(5)
    for gate in (("RY", 0.7, 0), ("CX", 0, 3), ("X", 1), ("CX", 3, 4), ("CX", 4, 0)):
        circuit.apply_gate(*gate)
    assert circuit.qubits != sorted(circuit.qubits)
    inputs.check(circuit, np.cos(0.35) * basis_state("01000") + np.sin(0.35) * basis_state("01011"))


def tenpy_part(kind, conserve, sort_charge):
    from tenpy.networks import site

    if kind == "spin":
        return site.SpinSite(1, "Sz" if conserve else None, sort_charge=sort_charge)
    return site.SpinHalfSite("Sz" if conserve else None, sort_charge=sort_charge)


@pytest.mark.parametrize("conserve", [False, True])
@pytest.mark.parametrize("groups", [[2], [3], [2, 2]])
def test_tenpys_grouped_sites_keep_the_amplitudes_of_their_parts(inputs, conserve, groups):
    from tenpy.networks.mps import MPS

    part = tenpy_part("half", conserve, True)
    chain = MPS.from_singlets(part, 8, [(0, 3), (1, 6), (2, 7)], lonely=[4, 5], lonely_state="up")
    expected = inputs.vector(chain)
    for size in groups:
        chain.group_sites(size)
    inputs.check(chain, expected, phase=False)


@pytest.mark.parametrize("sort_charge", [False, True])
@pytest.mark.parametrize("charges", ["same", "drop", "independent"])
def test_each_level_of_a_grouped_site_is_where_tenpys_operators_say(inputs, charges, sort_charge):
    from tenpy.networks.mps import MPS
    from tenpy.networks.site import GroupedSite

    kinds = ["half", "half"] if charges == "drop" else ["half", "spin"]
    parts = [tenpy_part(kind, True, sort_charge) for kind in kinds]
    site = GroupedSite(parts, charges=charges)
    # Without charges, a spin-1/2 counts its levels from up and a spin 1 from down.
    spins = {"half": [0.5, -0.5], "spin": [-1, 0, 1]}
    for index in range(site.dim):
        chain = MPS.from_product_state([site] * 2, [index] * 2, permute=False)
        first, second = (
            spins[kind].index(chain.expectation_value(f"Sz{k}")[0]) for k, kind in enumerate(kinds)
        )
        level = np.eye(site.dim)[first * parts[1].dim + second]
        inputs.check(chain, kron(level, level), phase=False)


def test_tenpys_grouped_sites_without_labels(inputs):
    from tenpy.networks.mps import MPS

    chain = MPS.from_singlets(tenpy_part("half", True, True), 4, [(0, 2)], lonely=[1, 3])
    chain.sites[0].state_labels.clear()
    chain.group_sites(2)
    inputs.check(chain, (basis_state("0010") - basis_state("1000")) / np.sqrt(2), phase=False)


@pytest.mark.parametrize("weight", [5e-7, 5e-10, 1e-10, 2e-11])
@pytest.mark.parametrize("turn", [np.eye(2), np.array([[0.6, 0.8j], [0.8j, 0.6]])])
def test_a_slight_mixture_is_not_pure(inputs, weight, turn):
    state = inputs.state(turn @ np.diag([1 - weight, weight]) @ turn.conj().T, format="density")
    schmidt = np.linalg.svd(state.vector().reshape(2, 2), compute_uv=False)
    assert schmidt[1] ** 2 == pytest.approx(weight, rel=1e-3, abs=0)


def test_a_slight_mixture_has_no_exact_stabilizer():
    mixture = np.diag([1 - 5e-10, 5e-10])
    result = statehsp.run("stabilizer", mixture, format="density", exact=True, seed=1)
    assert result.answer.stabilizers == ()


@pytest.mark.parametrize("digits", [9, 10, 11, 12, 13])
def test_a_finely_rounded_pure_state_stays_pure(inputs, digits):
    inputs.check(
        np.outer(PSI, PSI.conj()).round(digits), PSI, phase=False, format="density", atol=1e-8
    )
