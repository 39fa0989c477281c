"""Makes states with PySCF, ffsim and QuSpin, each with an expectation value by that package.

With all three installed, run this file to write sectors.json. An operator is a list of terms, and
a term is a coefficient, a string of +, -, n and z, and a site for each of those.
"""

import json
from importlib.metadata import version
from pathlib import Path

import numpy as np


def one_body(matrices):
    """Return the terms of a matrix for each spin, on modes in blocks."""
    return [
        (complex(value), "+-", [spin * len(matrix) + p, spin * len(matrix) + q])
        for spin, matrix in enumerate(matrices)
        for (p, q), value in np.ndenumerate(matrix)
    ]


def pyscf():
    from pyscf import fci, gto, mcscf, scf

    atoms = [("H", (0, 0.1 * k**2, 1.1 * k)) for k in range(5)]
    molecule = scf.RHF(gto.M(atom=atoms, spin=1, verbose=0)).run()
    full, active = fci.FCI(molecule).run(), mcscf.CASCI(molecule, 4, 3).run()
    selected = mcscf.CASCI(molecule, 5, 5)
    selected.fcisolver = fci.SCI(molecule.mol).set(select_cutoff=0.05, ci_coeff_cutoff=0.05)
    selected.run()
    assert selected.ci.size < full.ci.size
    alone = fci.SCI(molecule.mol).set(select_cutoff=0.05, ci_coeff_cutoff=0.05)
    _, vector = alone.kernel(selected.get_h1eff()[0], selected.get_h2eff(), 5, (3, 2))
    for name, source, solver, triple in (
        ("fci", full, full, (full.ci, 5, (3, 2))),
        ("fci triple", (full.ci, 5, 5), full, (full.ci, 5, (3, 2))),
        ("casci", active, active.fcisolver, (active.ci, 4, (2, 1))),
        ("selected", selected, selected.fcisolver, (selected.ci, 5, (3, 2))),
        ("selected triple", (vector, 5, (3, 2)), alone, (vector, 5, (3, 2))),
    ):
        matrices = np.random.default_rng(0).normal(size=(2, triple[1], triple[1])).round(2)
        yield name, source, one_body(matrices), np.sum(matrices * solver.make_rdm1s(*triple))


def ffsim():
    import ffsim

    for name, electrons in (("spinful", (2, 1)), ("spinless", 2)):
        vector = ffsim.random.random_state_vector(ffsim.dim(4, electrons), seed=1)
        matrices = np.random.default_rng(0).normal(size=(np.size(electrons), 4, 4)).round(2)
        terms = one_body(matrices)
        operator = ffsim.FermionOperator(
            {(ffsim.cre(p >= 4, p % 4), ffsim.des(q >= 4, q % 4)): c for c, _, (p, q) in terms}
        )
        padded = electrons if name == "spinful" else (electrons, 0)
        value = np.vdot(vector, ffsim.linear_operator(operator, 4, padded) @ vector)
        yield name, ffsim.StateVector(vector, 4, electrons), terms, value
        yield f"{name} triple", (vector, 4, electrons), terms, value


def ring(length, hopping, starts=(0,), pairing=0.0, exchange=0.7):
    """Hopping to first and second neighbours, and the exchange of two particles."""
    terms = []
    for start in starts:
        for site in range(length):
            a, b, c, d = (start + (site + step) % length for step in range(4))
            terms += [(hopping, "+-", [a, b]), (np.conj(hopping), "+-", [b, a])]
            terms += [(0.4, "+-", [a, c]), (0.4, "+-", [c, a]), (exchange, "+-+-", [a, b, d, c])]
            if pairing:
                terms += [(pairing, "++", [a, b]), (pairing, "--", [b, a])]
    return terms


def quspin():
    from quspin import basis as bases
    from quspin.operators import hamiltonian

    def step(length):
        return (np.arange(length) + 1) % length

    flux, field = 1 + 0.5j, [(0.3, "z", [site]) for site in range(6)]
    hubbard = ring(4, flux, (0, 4)) + [(3.0, "nn", [site, site + 4]) for site in range(4)]
    hubbard += [(0.2, "n", [site]) for site in range(4)]
    real_hubbard = ring(4, 1.0, (0, 4))
    spin_flips = [(0.6, "+-", [site, site + 4]) for site in range(4)]
    cases = {
        "spins": (bases.spin_basis_1d(6, Nup=2, pauli=False), ring(6, flux) + field[:2]),
        "spins k=1": (bases.spin_basis_1d(6, Nup=2, kblock=1, pauli=False), ring(6, flux) + field),
        "spins k, p, z": (
            bases.spin_basis_1d(8, Nup=4, kblock=1, pblock=1, zblock=-1, pauli=False),
            ring(8, 1.0, exchange=0),
        ),
        "spin 1 k=1": (bases.spin_basis_1d(4, S="1", Nup=3, kblock=1), ring(4, flux) + field[:4]),
        "general spins": (
            bases.spin_basis_general(6, pauli=False, a=(step(6), 2), z=(-np.arange(1, 7), 1)),
            ring(6, 1.0, exchange=0),
        ),
        "bosons k=1": (bases.boson_basis_1d(4, Nb=3, sps=3, kblock=1), ring(4, flux)),
        "general bosons": (bases.boson_basis_general(4, Nb=2, t=(step(4), 1)), ring(4, flux)),
        "spinless k=1": (bases.spinless_fermion_basis_1d(6, Nf=2, kblock=1), ring(6, flux)),
        "spinless p": (
            bases.spinless_fermion_basis_1d(6, Nf=3, pblock=-1),
            ring(6, 1.0, exchange=0),
        ),
        "pairing": (bases.spinless_fermion_basis_1d(5, Nf=[0, 2, 4]), ring(5, flux, pairing=0.8)),
        "general pairing": (
            bases.spinless_fermion_basis_general(5, Nf=[1, 3, 5], t=(step(5), 1)),
            ring(5, flux, pairing=0.8),
        ),
        "spinful": (bases.spinful_fermion_basis_1d(4, Nf=(2, 1)), hubbard),
        "spinful k=1": (bases.spinful_fermion_basis_1d(4, Nf=(2, 1), kblock=1), hubbard),
        "spinful s": (bases.spinful_fermion_basis_1d(4, Nf=(2, 2), sblock=1), real_hubbard),
        "spin flips": (
            bases.spinful_fermion_basis_1d(4, Nf=[(2, 0), (1, 1), (0, 2)]),
            hubbard + spin_flips,
        ),
        "general spinful k=1": (
            bases.spinful_fermion_basis_general(4, Nf=(2, 2), t=(step(4), 1)),
            hubbard,
        ),
        "general spin flips": (
            bases.spinful_fermion_basis_general(4, Nf=[(2, 0), (1, 1), (0, 2)]),
            hubbard + spin_flips,
        ),
        "wide": (bases.spinless_fermion_basis_1d(66, Nf=1), ring(66, flux)[:40]),
        "wide k=1": (bases.spinless_fermion_basis_1d(66, Nf=2, kblock=1), ring(66, flux)),
        "wide general": (bases.boson_basis_general(66, Nb=2, t=(step(66), 1)), ring(66, flux)),
    }
    rng = np.random.default_rng(0)
    for name, (basis, terms) in cases.items():
        static = [[letters, [[value, *sites]]] for value, letters, sites in terms]
        if "spinful" in type(basis).__name__:
            static = [_by_spin(*term) for term in terms]
        unchecked = {"check_symm": False, "check_herm": False, "check_pcon": False}
        matrix = hamiltonian(static, [], basis=basis, **unchecked).toarray()
        vector = rng.normal(size=basis.Ns) + 1j * rng.normal(size=basis.Ns)
        vector /= np.linalg.norm(vector)
        yield name, (basis, vector), terms, np.vdot(vector, matrix @ vector)


def _by_spin(value, letters, modes):
    """QuSpin writes the operators on spin up, then a bar, then those on spin down."""
    ups = sum(mode < 4 for mode in modes)
    return [f"{letters[:ups]}|{letters[ups:]}", [[value, *(mode % 4 for mode in modes)]]]


def stored(value):
    """Return as JSON data what a reader can see of an object."""
    if isinstance(value, np.ndarray):
        data = {"real": value.real.tolist()}
        if np.iscomplexobj(value):
            data["imag"] = value.imag.tolist()
        if getattr(value, "_strs", None) is not None:
            data["_strs"] = [strings.tolist() for strings in value._strs]
        return data
    if isinstance(value, tuple | list):
        return list(map(stored, value))
    if isinstance(value, complex):
        return stored(np.array(value)) if value.imag else value.real
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, int | float | str):
        return value
    names = ("ci", "norb", "nelec", "ncas", "nelecas", "ncore", "vec", "N", "Ns", "sps", "states")
    data = {name: stored(getattr(value, name)) for name in names if hasattr(value, name)}
    if hasattr(value, "blocks"):
        projector = value.get_proj(np.complex128).tocoo()
        data["blocks"] = {name: int(q) for name, q in value.blocks.items() if q is not None}
        data["projector"] = stored([projector.data, projector.row, projector.col])
    return data | {"classes": [[base.__module__, base.__name__] for base in type(value).__mro__]}


if __name__ == "__main__":
    lines = [
        json.dumps(
            {"name": f"{make.__name__} {version(make.__name__)}: {name}", "case": stored(case)}
        )
        for make in (pyscf, ffsim, quspin)
        for name, *case in make()
        if "wide" not in name
    ]
    Path(__file__).with_name("sectors.json").write_text("[\n" + ",\n".join(lines) + "\n]\n")
