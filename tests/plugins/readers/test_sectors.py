"""States of PySCF, ffsim and QuSpin, against each package's own expectation values.

samples/make_sectors.py made the stored ones. The same checks run on any installed package.
"""

import json
import math
import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

import statehsp
from statehsp import StateHSPError

SAMPLES = Path(__file__).parent / "samples"
STORED = {e["name"]: e["case"] for e in json.loads((SAMPLES / "sectors.json").read_text())}


class Selected(np.ndarray):
    __module__ = "pyscf.fci.selected_ci"


def restored(data):
    """Stand in for an object, with its classes' names and the members that it had."""
    if isinstance(data, list):
        return tuple(map(restored, data))
    if not isinstance(data, dict):
        return data
    if "real" in data:
        array = np.array(data["real"]) + (1j * np.array(data["imag"]) if "imag" in data else 0)
        if "_strs" in data:
            array = array.view(Selected)
            array._strs = data["_strs"]
        return array
    kind = object
    for module, name in data["classes"][-2::-1]:
        kind = type(name, (kind,), {"__module__": module})
    source = kind()
    for name in data.keys() - {"classes", "blocks", "projector"}:
        setattr(source, name, restored(data[name]))
    if "blocks" in data:
        values, *places = restored(data["projector"])
        source.blocks = data["blocks"]
        source.get_proj = lambda dtype: sparse.csc_matrix((values, places), dtype=dtype)
    return source


def stored(name):
    [case] = [case for key, case in STORED.items() if key.endswith(f": {name}")]
    return restored(case)[0]


def expectation(state, terms):
    """Apply each term to each basis state, with Jordan-Wigner signs for fermions."""
    size, count = state.dimensions[0], len(state.dimensions)
    amplitudes = {
        tuple(index // size**place % size for place in reversed(range(count))): value
        for index, value in zip(state.indices.tolist(), state.amplitudes, strict=True)
    }
    is_spin = state.quantity is not None and state.quantity.name == "Sz"
    total = 0
    for coefficient, letters, sites in terms:
        for levels, value in amplitudes.items():
            levels, factor = list(levels), coefficient * value
            for letter, site in zip(letters[::-1], sites[::-1], strict=True):
                old = levels[site]
                if letter in "nz":
                    factor *= (size - 1) / 2 - old if is_spin else old
                    continue
                levels[site] += 1 if (letter == "+") != is_spin else -1
                if not 0 <= levels[site] < size:
                    break
                upper = max(old, levels[site])
                factor *= math.sqrt(upper * (size - upper) if is_spin else upper)
                factor *= (-1) ** sum(levels[:site]) if state.modes else 1
            else:
                total += np.conj(amplitudes.get(tuple(levels), 0)) * factor
    return total


@pytest.mark.parametrize("name", STORED)
def test_a_stored_state_has_its_packages_expectation_value(name):
    source, terms, value = restored(STORED[name])
    assert expectation(statehsp.read_state(source), terms) == pytest.approx(value, abs=1e-9)


@pytest.mark.parametrize("package", ["pyscf", "ffsim", "quspin"])
def test_a_live_state_has_its_packages_expectation_value(package):
    pytest.importorskip(package)
    cases = list(runpy.run_path(str(SAMPLES / "make_sectors.py"))[package]())
    found = {name: expectation(statehsp.read_state(own), terms) for name, own, terms, _ in cases}
    assert found == pytest.approx({name: value for name, *_, value in cases}, abs=1e-9)


@pytest.mark.parametrize(("name", "length"), [("spins k=1", 6), ("bosons k=1", 4)])
def test_quspins_momentum_is_the_opposite_of_ours(name, length):
    result = statehsp.run("translation", stored(name), seed=1)
    assert (result.answer.period, result.answer.momentum[0] * length) == (1, length - 1)
    assert "kblock=1 has amplitudes that go as exp(-ikx)" in str(result)


@pytest.mark.parametrize("name", ["spinful k=1", "general spinful k=1", "spinless k=1"])
def test_a_ring_of_fermions_has_its_sectors_momentum(name):
    lattice = statehsp.run("translation", stored(name), seed=1).answer
    assert (lattice.period, lattice.phase * lattice.shape[0]) == (1, 1)


def test_a_live_hubbard_ring_has_the_period_one():
    quspin = pytest.importorskip("quspin")
    basis = quspin.basis.spinful_fermion_basis_1d(8, Nf=(3, 3))
    bonds = [(site, (site + 1) % 8) for site in range(8)]
    hops = [[-1.0, *ends] for a, b in bonds for ends in ((a, b), (b, a))]
    terms = [["+-|", hops], ["|+-", hops], ["n|n", [[4.0, site, site] for site in range(8)]]]
    hubbard = quspin.operators.hamiltonian(terms, [], basis=basis, dtype=np.float64)
    _, vectors = hubbard.eigsh(k=1, which="SA", v0=np.random.default_rng(0).random(basis.Ns))
    lattice = statehsp.run("translation", (basis, vectors), exact=True, seed=1).answer
    assert (lattice.shape, lattice.period, lattice.phase) == ((8,), 1, 0)


def test_the_levels_are_named():
    assert "Sz = -1" in str(statehsp.run("charges", stored("spins"), seed=1))
    assert "N = 3" in str(statehsp.run("charges", stored("bosons k=1"), seed=1))
    state = statehsp.read_state(stored("casci"))
    assert state.modes.species_of(8) == ("up",) * 4 + ("down",) * 4
    assert "4 active orbitals" in state.remark


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: (stored("spins")[0], np.ones((15, 2))), "has 15 states"),
        (lambda: stored("spins")[0], r"Give the pair \(basis, vector\)"),
        (lambda: (stored("selected").ci, 3, (3, 2)), "and not 3"),
        (lambda: (np.ones((6, 6)), 5, (2, 2)), "does not fit 5 orbitals"),
        (lambda: (np.ones((6, 6)), 4, 2.5), "no number of electrons"),
        (lambda: ([np.ones((6, 6))] * 2, 4, 4), "one for each root"),
        (lambda: (np.zeros((6, 6)), 4, 4), "every amplitude is zero"),
    ],
)
def test_what_is_no_state_is_refused(make, words):
    with pytest.raises(StateHSPError, match=words):
        statehsp.read_state(make())


def test_a_bare_ci_vector_is_two_sites_and_the_first_line_says_so():
    result = statehsp.run("unentanglement", stored("selected").ci, seed=1)
    assert len(result.sites) == 2
    assert "(vector, norb, nelec)" in str(result).split("\n")[0]
