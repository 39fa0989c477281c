"""Charges, against SymPy's Smith form, closed forms and real ground states."""

import collections
import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
import stim
import sympy
from sympy.matrices.normalforms import invariant_factors

import statehsp
from statehsp import InconclusiveError, StateHSPError
from statehsp.states import MatrixProductState, Modes, SparseState, VectorState
from statehsp.testing import suite
from statehsp_apps.charges import Charge, find_charges
from statehsp_apps.charges.lattice import integer_charges
from statehsp_plugins.commands import estimate_cost, export_circuit


def on(support, dimensions, weights=None):
    vector = np.zeros(dimensions, complex)
    vector[tuple(np.transpose(support))] = 1 if weights is None else np.sqrt(weights)
    return VectorState(vector.ravel() / np.linalg.norm(vector), dimensions)


def where(dimensions, law):
    return [x for x in itertools.product(*map(range, dimensions)) if law(np.array(x))]


def charges(source, **options):
    return find_charges(source, **{"seed": 1, **options}).answer.charges


def holds(charge, levels):
    rest = np.dot(levels, charge.weights) - charge.value
    return not (rest % charge.modulus if charge.modulus else rest).any()


@pytest.mark.parametrize("seed", range(30))
def test_a_random_support_has_the_charges_of_its_smith_form(seed):
    rng = np.random.default_rng(seed)
    dimensions = rng.integers(2, 5, rng.integers(2, 6)).tolist()
    support = np.unique(rng.integers(dimensions, size=(seed % 6 + 1, len(dimensions))), axis=0)
    found = charges(on(support, dimensions), backend=["dense", "mps"][seed % 2], exact=True)
    factors = [abs(f) for f in invariant_factors(sympy.Matrix(support - support[0])) if f]
    whole = [each.weights for each in found if not each.modulus]
    assert len(whole) == len(dimensions) - len(factors)
    assert not whole or set(map(abs, invariant_factors(sympy.Matrix(whole)))) == {1}
    order = math.prod(each.modulus or 1 for each in found)
    assert order == math.prod(math.gcd(f, 720720) for f in factors)
    assert all(holds(each, support) for each in found)
    # Independent charges take every combination of values, which these units then generate.
    rows = [[*(w for w in c.weights), *(c.modulus * (c is d) for d in found)] for c in found]
    assert not rows or set(map(abs, invariant_factors(sympy.Matrix(rows)))) == {1}


def test_a_kernel_with_large_entries_is_exact():
    steps = np.random.default_rng(1).integers(-1, 2, (38, 40))
    kernel = integer_charges(steps)
    assert len(kernel) == 2
    assert not (steps.astype(object) @ kernel.T).any()
    minors = (a * d - b * c for (a, b), (c, d) in itertools.combinations(kernel.T, 2))
    assert math.gcd(*minors) == 1


def test_the_two_numbers_stand_out_among_the_accidents_of_a_small_support():
    spins = np.tile(np.arange(20) < [[7], [5]], (32, 1, 1))
    support = np.random.default_rng(1).permuted(spins, axis=2).transpose(0, 2, 1).reshape(32, 40)
    rows = integer_charges(support - support[0].astype(int)).tolist()
    assert [1, 0] * 20 in rows
    assert [0, 1] * 20 in rows


@pytest.mark.parametrize("backend", ["auto", "mps", "numpy", "qiskit"])
def test_two_species_come_apart_and_their_parities_are_not_listed(backend):
    state = on(where([2] * 6, lambda x: (x[::2].sum(), x[1::2].sum()) == (2, 1)), [2] * 6)
    assert charges(state, backend=backend, epsilon=0.1) == (
        Charge((1, 0, 1, 0, 1, 0), 0, 2),
        Charge((0, 1, 0, 1, 0, 1), 0, 1),
    )


def test_a_momentum_is_one_clock_beside_the_number():
    state = on(where([2] * 12, lambda x: x.sum() == 4 and x @ range(12) % 12 == 5), [2] * 12)
    assert charges(state) == (Charge((1,) * 12, 0, 4), Charge(tuple(range(12)), 12, 5))


def test_a_modulus_past_those_covered_is_found_when_asked_for():
    state = on(where([9] * 3, lambda x: x.sum() % 17 == 2), [9] * 3)
    assert charges(state) == ()
    assert "divisor of 720720" in find_charges(state, seed=1).describe()
    assert charges(state, modulus=17) == (Charge((1, 1, 1), 17, 2),)
    with pytest.raises(StateHSPError, match="too large"):
        charges(state, modulus=10**9 + 7)


def test_small_supports_are_told_in_words():
    ghz = stim.Circuit("H 0\nX 41\n" + "".join(f"CX {k} {k + 1}\n" for k in range(39)))
    result = find_charges(ghz, seed=1, exact=True)
    assert result.exact
    assert result.describe().splitlines()[1:4] == [
        "  n is the same on 0-39",
        "  n = 0 on 40",
        "  n = 1 on 41",
    ]


def test_a_wide_clifford_circuit_has_its_parities():
    gates = "".join(f"H {k}\nCX {k} 30\n" for k in range(30))
    result = find_charges(stim.Circuit(gates + "X 3"), seed=1, backend="stim", exact=True)
    assert (result.answer.charges, result.exact) == ((Charge((1,) * 31, 2, 1),), True)


@pytest.mark.parametrize("backend", ["dense", "mps", "numpy"])
def test_only_the_charges_of_the_named_sites_count(backend):
    state = on(where([3, 2, 3, 2], lambda x: x[0] + 2 * x[3] == 2 and x[1] == x[2]), [3, 2, 3, 2])
    assert charges(state, sites="3,0,1", backend=backend) == (Charge((2, 1, 0), 0, 2),)


@pytest.mark.parametrize("backend", ["dense", "mps"])
def test_a_slightly_broken_number_is_not_called_exact(backend):
    support = [(1, 0, 0), (0, 1, 0), (0, 0, 1), (1, 1, 1)]
    state = on(support, [2] * 3, [1, 1, 1, 3e-8])
    result = find_charges(state, seed=1, backend=backend)
    [number] = result.answer.charges
    assert (number, result.exact) == (Charge((1, 1, 1), 0, 1), False)
    assert 1 - number.probability == pytest.approx(1e-8, rel=1e-4)
    assert "only nearly" in result.describe()
    exact = find_charges(state, seed=1, backend=backend, exact=True)
    assert (exact.answer.charges, exact.answer.ruled_out) == ((Charge((1, 1, 1), 2, 1),), (number,))
    assert exact.exact_generators == ((360360,) * 3,)


def test_a_long_chain_needs_no_vector():
    tensor = np.zeros((2, 2, 2), complex)
    tensor[0, 0, 0] = tensor[1, 0, 1] = tensor[0, 1, 1] = 1
    w_state = MatrixProductState([tensor[:1] / 70**0.5, *[tensor] * 68, tensor[..., 1:]])
    assert charges(w_state, exact=True) == (Charge((1,) * 70, 0, 1),)


def test_a_sparse_state_has_any_width():
    indices = [1 << up | 1 << down for up in range(1, 80, 2) for down in range(0, 80, 2)]
    state = SparseState(np.array(sorted(indices), object), np.full(1600, 1 / 40), [2] * 80)
    assert charges(state, exact=True) == (Charge((1, 0) * 40, 0, 1), Charge((0, 1) * 40, 0, 1))


@pytest.mark.parametrize("form", ["vector", "sparse"])
def test_sites_of_two_modes_have_a_number_for_each_spin(form):
    state = on(where([3] * 4, lambda x: sorted(x) == [0, 1, 1, 2]), [3] * 4)  # a t-J chain
    if form == "sparse":
        indices = np.flatnonzero(state.vector())
        state = SparseState(indices, state.vector()[indices], state.dimensions)
    state.modes = Modes(species=("up", "down"), levels=(("00", "10", "01"),) * 4)
    result = find_charges(state, seed=1, sites="0-3")
    assert result.answer.charges == (Charge((1, 0) * 4, 0, 2), Charge((0, 1) * 4, 0, 1))
    assert result.describe().startswith("N↑ = 2, N↓ = 1, N = 3, Sz = 1/2.")


def ground_state(model, start, **parameters):
    tenpy = pytest.importorskip("tenpy")
    chain = getattr(tenpy, model)({"L": len(start), "bc_MPS": "finite", **parameters})
    sites = chain.lat.mps_sites()
    psi = tenpy.MPS.from_product_state(sites, start, unit_cell_width=len(start))
    options = {"trunc_params": {"chi_max": 16}, "max_sweeps": 2, "max_trunc_err": 1}
    tenpy.TwoSiteDMRGEngine(psi, chain, options).run()
    return psi


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("model", "start", "parameters", "named"),
    [
        ("XXZChain", ["up", "down", "up", "down", "up"], {}, {"Sz": Fraction(1, 2)}),
        ("SpinChain", ["up", "down", "down", "0.0"], {"S": 1}, {"Sz": -1}),
        ("BoseHubbardChain", ["1", "2", "0", "1"], {"n_max": 3, "U": 2}, {"N": 4}),
        (
            "FermiHubbardChain",
            ["up", "down", "up", "empty"],
            {"U": 4},
            {"N↑": 2, "N↓": 1, "N": 3, "Sz": Fraction(1, 2)},
        ),
    ],
)
def test_a_ground_state_has_its_usual_numbers(model, start, parameters, named):
    answer = find_charges(ground_state(model, start, **parameters), seed=1, exact=True).answer
    assert answer.named == named
    assert [each.name for each in answer.charges] == list(named)[:2]


def analyzed(tmp_path, state, flips, shots=4000, seed=0, **options):
    """Measure by NumPy, flip each bit with some probability, and decode."""
    export = export_circuit("charges", state, output=tmp_path / "plain.qasm")
    rng, width = np.random.default_rng(seed), len(state.dimensions)
    draws = rng.choice(2**width, shots, p=abs(state.vector()) ** 2)
    bits = (draws[:, None] >> np.arange(width) & 1) ^ (rng.random((shots, width)) < flips)
    counts = collections.Counter("".join(map(str, row)) for row in bits.tolist())
    return statehsp.run("analyze", dict(counts), manifest=export.manifest, **options)


PAIRS = on(where([2] * 5, lambda x: x[:4].sum() == 2 and x[4]), [2] * 5)


@pytest.mark.parametrize(("flips", "noisy"), [(0, False), (0, None), (0.02, None), (0.02, True)])
def test_plain_counts_give_the_charges(tmp_path, flips, noisy):
    options = {} if noisy is None else {"noisy": noisy}
    state = on(where([2] * 4, lambda x: x[:3].sum() == x[3] + 1), [2] * 4)
    found = analyzed(tmp_path, state, flips, **options).answer.charges
    assert found == (Charge((1, 1, 1, -1), 0, 1),)


@pytest.mark.parametrize("flips", [0, 0.01, 0.08, [0.03] * 4 + [0]])
@pytest.mark.parametrize(
    "state",
    [
        PAIRS,
        on([(1, 1, 0, 0, 0), (0, 0, 1, 1, 0)], [2] * 5, [0.95, 0.05]),
        on(where([2] * 5, lambda x: x.sum() % 2), [2] * 5),
        on([(1, 1, 1, 0, 0), (1, 0, 0, 0, 0), (0, 1, 1, 0, 0)], [2] * 5, [0.6, 0.3, 0.1]),
        on([(0,) * 5, (1,) * 5], [2] * 5, [0.98, 0.02]),
        on(where([2] * 5, lambda x: True), [2] * 5),
    ],
)
def test_noisy_counts_are_right_or_inconclusive(tmp_path, state, flips):
    try:
        found = analyzed(tmp_path, state, np.array(flips)).answer.charges
    except InconclusiveError:
        return
    assert found == charges(state, exact=True)


def test_the_picture_shows_each_value():
    axes = find_charges(PAIRS, seed=1).plot().axes[0]
    assert [label.get_text() for label in axes.get_yticklabels()] == ["= 2", "= 1"]


def test_it_conforms_wherever_its_group_is_small_enough_to_check():
    outcomes = {check.outcome() for check in suite("application", "charges")}
    too_large = ("skipped", "it is too large for brute force. Give a smaller one.")
    assert outcomes == {("passed", ""), too_large}


def test_what_cannot_serve_charges_says_so():
    with pytest.raises(StateHSPError, match="cannot take this problem"):
        charges(PAIRS, noisy=True, decoder="information-set")
    with pytest.raises(StateHSPError, match="no circuit for the query model"):
        estimate_cost("charges", PAIRS)


def test_sites_that_may_be_grouped_spins_are_named_in_the_first_line():
    singlet = np.array([0, 1, -1, 0]) / np.sqrt(2)
    pairs = np.einsum("ad,bc->abcd", *[singlet.reshape(2, 2)] * 2).ravel()
    assert "several spins" in find_charges(pairs, dimension=4, seed=1).describe().splitlines()[0]
    assert "several spins" not in str(find_charges(pairs, seed=1))
    assert "several spins" not in str(find_charges(pairs, dimension=4, fermions=True, seed=1))
