"""State vectors, algebra and scaling, each beside a peer that is timed in the same run.

    python tests/benchmarks/speed.py [--cpu] [SECTION ...]

The sections are the functions given to `main`. Every solve runs from the input to the printed
answer, and checks it. A ratio is statehsp's time divided by the peer's.
`bell_14` needs most of 24 GiB, `memory` 5 GB, and the others little.
"""

import functools
import math
import subprocess
import sys

import direct
import numpy as np
import stim
from timing import allocated, alone, main, once, peak_bytes, race, row, show, versus
from workloads import (
    even_and_odd,
    factors,
    in_stim,
    layers,
    nullity,
    random_vector,
    shallow,
    solving,
    two_factors,
    with_nullity,
)

import statehsp
from statehsp.experiment import Experiment


def factoring(qubits):
    return solving("unentanglement", two_factors(qubits), factors(*even_and_odd(qubits)))


def vectors():
    def directly(method, vector, qubits, _):
        assert method(vector) == tuple(map(tuple, even_and_odd(qubits)))

    for qubits, name, method in (
        (12, "`matrix_rank` of each cut", direct.factors_by_every_cut),
        (12, "rank tests on growing slices", direct.factors_by_growing),
        (24, "rank tests on growing slices", direct.factors_by_growing),
    ):
        peer = functools.partial(directly, method, two_factors(qubits), qubits)
        ours, theirs = race(factoring(qubits), peer, repeats=3)
        versus(f"Two factors, {qubits} qubits", ours, name, theirs)
    for qubits in 12, 20:
        vector = with_nullity(qubits, 0)

        def tableau(_, vector=vector):
            return stim.Tableau.from_state_vector(vector, endian="big")

        solve = solving("stabilizer", vector, nullity(0))
        assert direct.has_stabilizers(solve(0), tableau(0).to_stabilizers(canonicalize=True))
        ours, theirs = race(solve, tableau, repeats=3)
        versus(f"A stabilizer state, {qubits} qubits", ours, "`from_state_vector`", theirs)


def passes():
    vector, halves = with_nullity(24, 6), np.kron(random_vector(12, 1), random_vector(12, 2))
    in_a_row = solving("unentanglement", halves, factors(range(12), range(12, 24)))
    for work, solve, target in (
        ("Two factors, the first and the last 12 qubits", in_a_row, 25),
        ("Two factors, the even and the odd of 24 qubits", factoring(24), 100),
        ("18 stabilizers, 24 qubits", solving("stabilizer", vector, nullity(6)), 400),
    ):
        ours, *dots = race(solve, *[lambda _: np.vdot(vector, vector)] * 3, repeats=3)
        versus(work, ours, "one `numpy.vdot`", min(dots), target)


def on_dense(vector, shots):
    """Draw every sample, which a solve does not: it skips those that cannot change the answer."""
    settings = statehsp.Settings(backend="dense", seed=1)
    application = statehsp.registry.load("application", "unentanglement")(settings)
    with Experiment.open(application.problem(statehsp.read_state(vector)), settings) as experiment:
        return experiment.sample(shots)


def on_aer(vector, shots, ancillas=False):
    from qiskit import QuantumCircuit
    from qiskit_aer import AerSimulator

    n = len(vector).bit_length() - 1
    circuit = QuantumCircuit((2 + ancillas) * n, (2 - ancillas) * n)
    # Preparing the two copies outside the circuit spares Aer its slow `initialize`.
    both = np.kron(vector, vector)
    circuit.set_statevector(np.pad(both, (0, 8**n - 4**n)) if ancillas else both)
    for i in range(n):
        if ancillas:
            circuit.h(2 * n + i)
            circuit.cswap(2 * n + i, i, n + i)
            circuit.h(2 * n + i)
        else:
            circuit.cx(i, n + i)
            circuit.h(i)
    circuit.measure(range(2 * n, 3 * n) if ancillas else range(2 * n), circuit.clbits)
    keys = AerSimulator().run(circuit, shots=shots, memory=True).result().get_memory()
    bits = np.array([list(key) for key in keys]).astype(int)
    return bits if ancillas else bits[:, :n] & bits[:, n:]


def on_lightning(vector, shots):
    import pennylane as qml

    n = len(vector).bit_length() - 1

    @qml.set_shots(shots)
    @qml.qnode(qml.device("lightning.qubit", wires=2 * n))
    def measured():
        qml.StatePrep(np.kron(vector, vector), range(2 * n))
        for i in range(n):
            qml.CNOT([i, n + i])
            qml.Hadamard(i)
        return qml.sample()

    return np.bitwise_and(*np.hsplit(measured(), 2))


def sampling(simulate, qubits, shots):
    """Return work that takes samples, and checks that they give the two factors."""
    vector, group = two_factors(qubits), statehsp.AbelianGroup([2] * qubits)
    cuts = group.subgroup([[1, 0] * (qubits // 2), [0, 1] * (qubits // 2)])

    def work(_):
        labels = simulate(vector, shots)
        assert (len(labels), group.subgroup(labels).annihilator()) == (shots, cuts)

    return work


def against_circuits(qubits, peers, target=None, repeats=3):
    solve = factoring(qubits)
    shots = solve(0).cost.circuits
    works = [sampling(simulate, qubits, shots) for simulate in (on_dense, *peers.values())]
    drawn, *theirs = race(*works, repeats=repeats, seeds=1)
    for name, duration in zip(peers, theirs, strict=True):
        versus(f"{shots:,} samples, each drawn, {qubits} qubits", drawn, name, duration)
    work = f"The solve that is charged for them, {qubits} qubits"
    versus(work, *race(solve), "the faster circuit", min(theirs), target)


BELL = {"Bell circuit on lightning.qubit": on_lightning, "Bell circuit on Aer": on_aer}


def bell():
    against_circuits(12, BELL, 1 / 50)
    against_circuits(8, {"3n-qubit circuit on Aer": functools.partial(on_aer, ancillas=True)})


def bell_14():
    against_circuits(14, BELL, 1 / 500, repeats=1)


def peak_of(application):
    """Solve for two equal halves, each of which X…X stabilizes."""
    half = random_vector(14) + random_vector(14)[::-1]
    half /= np.linalg.norm(half)
    check = {
        "unentanglement": factors(range(14), range(14, 28)),
        "stabilizer": nullity(26),
        "translation": lambda result: result.answer.period == 14,
    }[application]
    return once(solving(application, np.outer(half, half).ravel(), check), 1), peak_bytes()


def memory():
    size = 16 << 28
    for application in ("unentanglement", "stabilizer", "translation"):
        duration, peak = alone(peak_of, application)
        ours, vector = f"{peak / 1e9:.2f} GB, {show(duration)}", f"the vector {size / 1e9:.2f} GB"
        work, met = f"Peak memory, {application}, 28 qubits", peak <= 1.5 * size + 500e6
        row(work, ours, vector, f"{peak / size:.2f}", "1.5, plus 500 MB", met)


def engines():
    import flint
    from cypari import pari

    pari.allocatemem(1 << 30, silent=True)
    for rows, columns, modulus, target in (
        (1536, 2048, 2, 1 / 5),
        (384, 512, 12, 1 / 5),
        (384, 512, 3, 1),
    ):
        # statehsp starts from NumPy's default integers, and the peers from their own types.
        matrix = np.random.default_rng(0).integers(modulus, size=(rows, columns))
        entries, group = matrix.ravel().tolist(), statehsp.AbelianGroup([modulus] * columns)

        def annihilator(_, group=group, matrix=matrix):
            return group.subgroup(matrix).annihilator()

        found = annihilator(0)
        assert not (found.matrix.astype(float) @ matrix.T % modulus).any()
        assert found.order == modulus ** (columns - rows)  # a random matrix has full rank
        theirs = pari.matrix(rows, columns, entries)
        if modulus == 12:
            kernels = {"PARI": functools.partial(pari("(A,M)->matkermod(A,M)"), theirs, 12)}
        else:
            kernels = {
                "PARI": (theirs * pari.Mod(1, modulus)).matker,
                "FLINT": flint.nmod_mat(rows, columns, entries, modulus).nullspace,
            }
            assert kernels["FLINT"]()[1] == columns - rows
        assert len(kernels["PARI"]()) == columns - rows
        peers = (lambda _, kernel=kernel: kernel() for kernel in kernels.values())
        ours, *times = race(annihilator, *peers, repeats=9, seeds=1)
        for name, duration in zip(kernels, times, strict=True):
            work = f"`subgroup(rows).annihilator()`, {rows} x {columns} over Z{modulus}"
            versus(work, ours, name, duration, target)


def on_stim(application, sites):
    circuit = in_stim(layers(sites, 20, block=50))
    canonical = direct.canonical_stabilizers(circuit)
    if application == "unentanglement":
        check = factors(*direct.factors_of_stabilizers(canonical))
        return solving(application, circuit, check, backend="stim")
    solve = solving(application, circuit, nullity(0), backend="stim")
    assert direct.has_stabilizers(solve(0), canonical)
    return solve


def on_mps(application, sites, block=50):
    block = block or sites
    starts = range(0, sites, block)
    parities = {"+" + ("I" * k + "Z" * block).ljust(sites, "I") for k in starts}
    check = {
        "unentanglement": factors(*(range(k, k + block) for k in starts)),
        "stabilizer": lambda result: set(result.answer.stabilizers) == parities,
        "translation": lambda result: result.answer.period == block,
    }[application]
    return solving(application, shallow(sites, block), check, backend="mps")


def scaling():
    both = "unentanglement", "stabilizer"
    for name, pose, sites, applications in (
        ("stim, independent blocks of 50", on_stim, 200, both),
        ("mps, independent blocks of 50", on_mps, 100, (*both, "translation")),
        ("mps, one unbroken chain", functools.partial(on_mps, block=None), 100, ["stabilizer"]),
    ):
        for application in applications:
            solves = [pose(application, count) for count in (sites, 10 * sites)]
            small, large = race(*solves, repeats=3, seeds=1)
            few, many = (allocated(solve, 0) / 1e6 for solve in solves)
            time, space = math.log10(large / small), math.log10(many / few)
            row(
                f"{name}, {application}, {10 * sites:,} sites",
                f"{show(large)}, {many:.0f} MB",
                f"{sites} sites: {show(small)}, {few:.1f} MB",
                f"n^{time:.1f} time, n^{space:.1f} memory",
                "n^3, n^2",
                time <= 3 and space <= 2,
            )


def startup():
    def launch(*words):
        return lambda _: subprocess.run([sys.executable, *words], capture_output=True, check=True)

    usage = launch("-m", "statehsp", "--help")
    assert b"unentanglement" in usage(0).stdout
    ours, numpy = race(usage, launch("-c", "import numpy"), repeats=15, seeds=1)
    versus("`statehsp --help`", ours, "`import numpy`", numpy, 2.5)


if __name__ == "__main__":
    main(vectors, passes, bell, bell_14, memory, engines, scaling, startup)
