"""Sparse states, from the input to the printed answer. Times are CPU seconds of a fresh process.

``python tests/benchmarks/sectors.py [molecule] [determinants] [chain]``. The molecule needs PySCF,
and the chain QuSpin.
"""

import tempfile
import time
from pathlib import Path

import numpy as np
from timing import alone, main, peak_bytes, row, show

import statehsp


def answer(application, source, **options):
    start = time.process_time()
    result = statehsp.run(application, source, seed=1, **options)
    str(result)
    return result.answer, time.process_time() - start


def lithium_hydride(options):
    from pyscf import fci, gto, scf

    atoms = gto.M(atom="Li 0 0 0; H 0 0 1.6", basis="cc-pvdz", symmetry="C2v", verbose=0)
    solver = fci.FCI(scf.RHF(atoms).run()).run()
    found, seconds = answer("stabilizer", solver, **options)
    # The parities of each spin and the two mirrors of C2v are exact, and nothing else is.
    assert found.rank == 4 if options else found.rank >= 4
    return np.count_nonzero(solver.ci), seconds


def molecule():
    for options in ({}, {"exact": True}):
        count, seconds = alone(lithium_hydride, options)
        work = f"stabilizers of LiH, {count:,} determinants {options or ''}"
        row(work, show(seconds), target="2 s", met=seconds <= 2)


def excitations(leading):
    """Return 10^6 determinants of 10 + 10 electrons in 50 orbitals, near the lowest one."""
    rng, count = np.random.default_rng(0), 10**6
    bits = np.tile(np.arange(100) % 50 < 10, (2 * count, 1))
    rows = np.arange(len(bits))
    for _ in range(3):
        spin = 50 * rng.integers(2, size=len(bits))
        hole, particle = (spin + rng.integers(*ends, len(bits)) for ends in ((0, 10), (10, 50)))
        bits[rows, hole], bits[rows, particle] = bits[rows, particle], bits[rows, hole]
    keys = {"1" * 10 + "0" * 40 + "1" * 10 + "0" * 40: 0}
    for each in bits:
        keys[(each.view(np.uint8) + ord("0")).tobytes().decode()] = 0
        if len(keys) == count:
            break
    values = rng.normal(size=count) * np.exp(rng.normal(size=count))
    values[0] = 0
    values *= (1 - leading) ** 0.5 / np.linalg.norm(values)
    values[0] = leading**0.5
    return dict(zip(keys, values.tolist(), strict=True))


def write_kets(path, leading):
    path.write_text("".join(f"{x:+.12e}|{key}>\n" for key, x in excitations(leading).items()))


def many_determinants(leading, path, options):
    found, seconds = answer("stabilizer", path or excitations(leading), **options)
    parities = {"+" + "Z" * 50 + "I" * 50, "+" + "I" * 50 + "Z" * 50}
    assert set(found.stabilizers) == parities or (not options and found.rank > 2)
    return seconds, peak_bytes()


def determinants():
    with tempfile.TemporaryDirectory() as folder:
        alone(write_kets, kets := Path(folder, "kets.txt"), 0.9)
        for leading, path, options in (
            (0.9, None, {}),
            (0.9, kets, {"exact": True}),
            (1e-6, None, {"exact": True}),
        ):
            seconds, peak = alone(many_determinants, leading, path, options)
            form = "a file of kets" if path else "a dictionary"
            work = f"10^6 determinants in {form}, the first of weight {leading} {options or ''}"
            ours = f"{show(seconds)}, {peak / 1e9:.2f} GB"
            row(work, ours, target="60 s, 2 GB", met=seconds <= 60 and peak <= 2e9)


def spin_chain():
    """A real state of momentum pi: the staggered magnetisation times a power of the bonds cut."""
    from quspin.basis import spin_basis_1d

    basis = spin_basis_1d(28, Nup=14)
    vector = np.empty(basis.Ns)
    for start in range(0, basis.Ns, 1 << 20):
        states = basis.states[start : start + (1 << 20)]
        walls = np.bitwise_count(states ^ (states >> 1 | (states & 1) << 27))
        vector[start : start + len(states)] = (
            np.bitwise_count(states & 0x5555555) - 7.0
        ) * 1.2**walls
    vector /= np.linalg.norm(vector)
    Path("/proc/self/clear_refs").write_text("5")  # forgets the peak of building the basis
    lattice, seconds = answer("translation", (basis, vector))
    assert (lattice.period, lattice.phase) == (1, 0.5)
    return seconds, peak_bytes(), vector.nbytes


def chain():
    seconds, peak, size = alone(spin_chain)
    ours, against = f"{show(seconds)}, {peak / 1e9:.2f} GB", f"its vector {size / 1e9:.2f} GB"
    row("momentum of 28 spins at Sz = 0", ours, against, f"{peak / size:.2f}", 3, peak <= 3 * size)


if __name__ == "__main__":
    main(molecule, determinants, chain)
