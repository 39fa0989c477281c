"""Exchange signs in the applications, against closed forms, OpenFermion and TeNPy."""

import itertools
import json
from fractions import Fraction

import numpy as np
import pytest

import statehsp
from statehsp import StateHSPError
from statehsp.states import MatrixProductState, Modes, VectorState
from statehsp_apps.symmetry import find_symmetries
from statehsp_apps.translation import find_translations
from statehsp_apps.unentanglement import factor_states, find_factors
from support import cli, cli_json

SURE = {"seed": 1, "delta": 1e-6}
HALF = Fraction(1, 2)


def slater(orbitals):
    """The state with these rows occupied, whose amplitudes are determinants."""
    orbitals = np.array(orbitals, complex)
    count, modes = orbitals.shape
    vector = np.zeros(2**modes, complex)
    for occupied in itertools.combinations(range(modes), count):
        vector[sum(1 << modes - 1 - k for k in occupied)] = np.linalg.det(orbitals[:, occupied])
    return vector / np.linalg.norm(vector)


def waves(sites, numbers):
    return [np.exp(2j * np.pi * k * np.arange(sites) / sites) for k in numbers]


CROSSED = slater([[1, 0, 1, 0], [0, 1, 0, 1j]])


@pytest.fixture(scope="module")
def hubbard():
    """The ground state of six sites at half filling, with the spins interleaved."""
    openfermion = pytest.importorskip("openfermion")
    matrix = openfermion.get_sparse_operator(openfermion.fermi_hubbard(6, 1, 1.0, 4.0))
    return openfermion.jw_get_ground_state_at_particle_number(matrix, 6)[1]


def test_the_hubbard_ring_has_period_1(hubbard):
    assert find_translations(hubbard, dimension=4, **SURE).answer.period == 6
    for reading in ({"dimension": 4}, {"shape": 6}, {"dimension": 4, "backend": "mps"}):
        result = find_translations(hubbard, fermions=True, **reading, **SURE)
        assert (result.answer.period, result.answer.phase, result.exact) == (1, 0, True)
        assert result.describe().startswith("This answer is for fermions, with the modes in the")


def test_the_input_says_how_its_spins_are_laid_out():
    up, down = np.kron([1, 0], waves(5, [0, 1])), np.kron([0, 1], waves(5, [2]))
    state = VectorState(slater([*up, *down]), [2] * 10)
    state.modes = Modes("two blocks", ("up", "down"), "blocks")
    result = find_translations(state, **SURE)
    assert (result.answer.shape, result.answer.momentum) == ((5,), (Fraction(3, 5),))
    assert "with the modes in two blocks" in result.caution
    assert state.cautions == ()


@pytest.mark.parametrize("backend", ["dense", "mps"])
def test_a_fermi_sea_on_a_torus_has_no_stripes(backend):
    points = [(0, 0), (0, 1), (0, 2), (1, 0), (2, 0)]
    sea = slater([np.kron(*waves(3, point)) for point in points])
    answer = find_translations(sea, shape="3x3", fermions=True, backend=backend, **SURE).answer
    assert (answer.period, answer.momentum) == (1, (0, 0))
    assert find_translations(sea, shape="3x3", **SURE).answer.period == 3


@pytest.mark.parametrize("numbers", [[0.5, -0.5], [0.5, -0.5, 1.5]])
def test_an_antiperiodic_ring(numbers):
    state = slater(waves(6, numbers))
    periodic = find_translations(state, fermions=True, **SURE)
    assert periodic.answer.period == 6
    assert 'boundary="antiperiodic"' in periodic.describe()
    answer = find_translations(state, fermions=True, boundary="antiperiodic", **SURE).answer
    assert (answer.period, answer.momentum) == (1, (Fraction(sum(numbers)) / 6,))
    with pytest.raises(StateHSPError, match="these are qubits"):
        find_translations(state, boundary="antiperiodic")


@pytest.mark.parametrize("backend", ["dense", "mps", "numpy", "cirq"])
def test_crossed_dimers_are_two_odd_factors(backend):
    answer = find_factors(CROSSED, fermions=True, backend=backend, epsilon=0.3, **SURE).answer
    assert answer.factors == answer.odd == ((0, 2), (1, 3))


@pytest.mark.parametrize("backend", ["numpy", "qiskit", "cirq", "pennylane"])
def test_a_translation_runs_as_gates(backend):
    state = slater(waves(4, [0, 1]))
    answer = find_translations(state, fermions=True, backend=backend, epsilon=0.3, **SURE).answer
    assert (answer.period, answer.momentum) == (1, (Fraction(1, 4),))


@pytest.mark.parametrize("form", ["dense", "mps", "sparse"])
def test_a_factors_state_has_its_own_signs(form):
    source = {f"{k:04b}": value for k, value in enumerate(CROSSED) if value}
    reading = {"source": source} if form == "sparse" else {"source": CROSSED, "backend": form}
    states = factor_states(**reading, fermions=True)
    assert abs(np.vdot(states[0, 2], slater([[1, 1]]))) == pytest.approx(1)
    assert abs(np.vdot(states[1, 3], slater([[1, 1j]]))) == pytest.approx(1)


def test_the_signs_pass_sites_that_are_not_asked_about():
    answer = find_factors(CROSSED, fermions=True, sites="0-2", **SURE).answer
    assert (answer.factors, answer.entangled) == (((0, 2),), (1,))
    assert find_translations(CROSSED, fermions=True, sites="0,2", **SURE).answer.period == 1


def test_a_sparse_state_past_64_modes():
    pairs = {"".join("1" if k in (j, (j + 3) % 100) else "0" for k in range(100)): 1 - 2 * (j > 96)
             for j in range(100)}  # fmt: skip
    assert find_translations(pairs, fermions=True, exact=True, **SURE).answer.period == 1
    wide = {"0" * 40 + f"{k:04b}" + "1" * 40: value for k, value in enumerate(CROSSED) if value}
    factors = find_factors(wide, fermions=True, **SURE).answer.factors
    assert [factor for factor in factors if len(factor) > 1] == [(40, 42), (41, 43)]


def test_other_generators_commute_with_a_permutation_as_on_fermions():
    state = slater(waves(4, [0, 1]))
    answer = find_symmetries(state, [[1, 2, 3, 0], "ZZZZ"], fermions=True, **SURE).answer
    assert answer.phases == (Fraction(3, 4), 0)
    with pytest.raises(StateHSPError, match="do not commute"):
        find_symmetries(state, [[1, 2, 3, 0], "XXXX"], fermions=True, noisy=True)


@pytest.mark.parametrize("application", ["translation", "unentanglement"])
def test_a_state_of_no_definite_parity_is_refused(application):
    with pytest.raises(StateHSPError, match=r"no definite fermion parity.*0\.36.*fermions=False"):
        statehsp.run(application, [0.6, 0.8, 0, 0], fermions=True)


def test_what_fermions_cannot_be_asked_is_refused():
    with pytest.raises(StateHSPError, match="3 levels is no whole number"):
        find_translations(np.eye(9)[0], dimension=3, fermions=True)
    with pytest.raises(StateHSPError, match="not how pure"):
        find_factors(CROSSED, fermions=True, weakest=1)


def test_an_answer_for_qubits_says_so_first():
    state = VectorState(CROSSED, [2] * 4)
    state.modes = Modes()
    for result in statehsp.run("stabilizer", state), find_factors(state, fermions=False, **SURE):
        assert str(result).startswith("This answer is for qubits, with no exchange signs.")
    assert result.answer.factors == ((0, 1, 2, 3),)


@pytest.mark.parametrize(
    ("words", "vector", "expected"),
    [
        (["unentanglement"], CROSSED, {"factors": [[0, 2], [1, 3]], "odd": [[0, 2], [1, 3]]}),
        (["translation", "--boundary", "antiperiodic"], slater(waves(3, [0.5])), {"period": 1}),
    ],
)
def test_a_manifest_keeps_the_fermions(words, vector, expected, capsys, tmp_path):
    from qiskit import qasm2
    from qiskit.primitives import StatevectorSampler

    np.save(tmp_path / "state.npy", vector)
    name, *options = words
    output = ["--output", tmp_path / "run.qasm", "--fermions", *options]
    assert cli(capsys, "export", name, tmp_path / "state.npy", *output)[0] == 0
    circuit = qasm2.load(tmp_path / "run.qasm")
    shots = StatevectorSampler(seed=1).run([circuit], shots=3000).result()[0].join_data()
    (tmp_path / "counts.json").write_text(json.dumps(shots.get_counts()))
    manifest = tmp_path / "run.manifest.json"
    result = cli_json(capsys, "analyze", tmp_path / "counts.json", "--manifest", manifest)
    assert expected.items() <= result["answer"].items()
    assert result["caution"].count("for fermions") == 1


def test_a_checkpoint_resumes_and_is_not_taken_for_qubits(tmp_path):
    run = {"backend": "cirq", "epsilon": 0.3, "checkpoint": tmp_path / "shots.jsonl", **SURE}
    first = find_factors(CROSSED, fermions=True, **run)
    stored = run["checkpoint"].read_bytes()
    assert find_factors(CROSSED, fermions=True, **run).to_dict() == first.to_dict()
    assert run["checkpoint"].read_bytes() == stored


def tenpy_chain(kind, conserve, seed):
    """A random state of four sites, made by TeNPy's own operators."""
    site = pytest.importorskip("tenpy.networks.site")
    from tenpy.networks.mps import MPS

    one, names = {
        "spinless": lambda: (site.FermionSite("parity" if conserve else None), ["Cd"]),
        "spinful": lambda: (
            site.SpinHalfFermionSite("parity", "Sz" if conserve else None),
            ["Cdu", "Cdd"],
        ),
        "holes": lambda: (
            site.SpinHalfHoleSite("parity", "Sz" if conserve else None),
            ["Cdu", "Cdd"],
        ),
    }[kind]()
    rng, total = np.random.default_rng(seed), None
    for places in itertools.combinations(range(4), 3):
        levels = ["empty"] * 4
        for place, spin in zip(places, rng.permutation(["up", "up", "down"]), strict=True):
            levels[place] = "full" if names == ["Cd"] else str(spin)
        term = MPS.from_product_state([one] * 4, levels, unit_cell_width=4)
        total = term if total is None else total.add(term, 1.0, rng.normal())
    return total


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("conserve", [False, True])
@pytest.mark.parametrize("kind", ["spinless", "spinful", "holes"])
def test_the_signs_are_those_of_tenpys_permute_sites(kind, conserve):
    from statehsp_apps.expectations import means
    from statehsp_apps.symmetry import Symmetry

    pytest.importorskip("tenpy")
    chain = tenpy_chain(kind, conserve or kind != "spinless", int(conserve))
    for images in ([3, 2, 1, 0], [2, 1, 0, 3], [2, 3, 0, 1]):
        moved = chain.copy()
        moved.permute_sites(images, trunc_par={"chi_max": 100, "svd_min": 1e-14})
        settings = statehsp.Settings(seed=1)
        problem = Symmetry(settings, generators=[images]).problem(chain)
        [ours] = means(problem.representation, np.array([[1]]), problem.state, settings)
        assert ours == pytest.approx(chain.overlap(moved) / chain.overlap(chain))


@pytest.mark.filterwarnings("ignore")
def test_tenpys_density_wave_and_its_grouped_sites():
    site = pytest.importorskip("tenpy.networks.site")
    from tenpy.networks.mps import MPS

    wave = MPS.from_product_state(
        [site.FermionSite()] * 8, ["full", "empty"] * 4, unit_cell_width=8
    )
    result = find_translations(wave, **SURE)
    assert (result.answer.period, result.answer.phase) == (2, HALF)
    assert "the order of TeNPy's sites" in result.caution
    wave.group_sites(2)
    assert statehsp.read_state(wave).modes.levels[0] == ("00", "01", "10", "11")
    grouped = find_translations(wave, **SURE).answer
    assert (grouped.period, grouped.phase) == (1, HALF)
    spins = MPS.from_product_state([site.SpinHalfSite()] * 2, ["up", "down"], unit_cell_width=2)
    assert statehsp.read_state(spins).modes is None


def test_a_hubbard_chain_has_its_mirror():
    openfermion = pytest.importorskip("openfermion")
    terms = openfermion.fermi_hubbard(4, 1, 1.0, 4.0, periodic=False)
    matrix = openfermion.get_sparse_operator(terms)
    ground = openfermion.jw_get_ground_state_at_particle_number(matrix, 4)[1]
    asked = {"generators": [[3, 2, 1, 0]], "dimension": 4, **SURE}
    assert find_symmetries(ground, **asked).answer.symmetries == ()
    assert find_symmetries(ground, fermions=True, **asked).answer.phases == (0,)


def test_a_long_chain_of_dimers():
    first, second = np.eye(2).reshape(1, 2, 2), np.eye(2)[::-1].reshape(2, 2, 1) / np.sqrt(2)
    chain = MatrixProductState([first + 0j, second + 0j] * 20)
    answer = find_factors(chain, fermions=True, exact=True, **SURE).answer
    assert answer.odd == tuple((k, k + 1) for k in range(0, 40, 2))
    lattice = find_translations(chain, fermions=True, exact=True, **SURE).answer
    assert (lattice.period, lattice.phase) == (2, HALF)


def test_an_assertion_and_the_weakest_cuts_of_a_fermionic_input():
    from statehsp_apps.assertions import assert_unentangled

    state = VectorState(CROSSED, [2] * 4)
    state.modes = Modes()
    assert_unentangled(state, [0, 2])
    with pytest.raises(AssertionError, match="as fermions: 0 1"):
        assert_unentangled(state, [0, 1])
    assert find_factors(state, weakest=1, **SURE).caution.startswith("This answer is for qubits")
