"""The speed targets, each a ratio to a peer that is timed in the same run.

    python tests/benchmarks/speed.py [SECTION ...]

The sections are the functions in SECTIONS. All of them take six minutes and most of 24 GiB.
"""

import concurrent.futures
import functools
import math
import multiprocessing
import resource
import subprocess
import sys
import tracemalloc

import numpy as np
from timing import once, row, seconds, show

import statehsp
from statehsp.circuits import Circuit, Control, Fourier, Operation, Phase, Shift, Unitary
from statehsp.states import CircuitState


def random_vector(qubits, seed=0):
    vector = np.random.default_rng(seed).normal(size=2 << qubits).view(complex)
    return vector / np.linalg.norm(vector)


def two_factors(qubits):
    """Two random states, on the even and on the odd qubits."""
    half = qubits // 2
    even = random_vector(half, 1).reshape([2, 1] * half)
    odd = random_vector(half, 2).reshape([1, 2] * half)
    return (even * odd).ravel()


def with_nullity(qubits, nullity):
    """A random core beside |+> states, under CZ and CX gates, which keep the support full."""
    vector = np.repeat(random_vector(nullity), 1 << qubits - nullity) / 2 ** (
        (qubits - nullity) / 2
    )
    rng = np.random.default_rng(3)
    for _ in range(2 * qubits):
        a, b = sorted(rng.choice(qubits, 2, replace=False))
        view = vector.reshape(1 << a, 2, 1 << b - a - 1, 2, -1)
        if rng.random() < 0.5:
            view[:, 1, :, 1] *= -1
        elif rng.random() < 0.5:
            view[:, 1] = view[:, 1, :, ::-1]
        else:
            view[:, :, :, 1] = view[:, ::-1, :, 1]
    return vector


def solve_factors(vector, seed):
    result = statehsp.run("unentanglement", vector, seed=seed)
    assert len(result.answer.factors) == 2
    return result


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
    return once(lambda: AerSimulator().run(circuit, shots=shots).result())


def on_lightning(vector, shots):
    import pennylane as qml

    n = len(vector).bit_length() - 1
    both = np.kron(vector, vector)

    @qml.set_shots(shots)
    @qml.qnode(qml.device("lightning.qubit", wires=2 * n))
    def bell():
        qml.StatePrep(both, range(2 * n))
        for i in range(n):
            qml.CNOT([i, n + i])
            qml.Hadamard(i)
        return qml.sample()

    return once(bell)


def alone(function, *arguments):
    """Call a function in a process of its own, whose memory is all given back."""
    with concurrent.futures.ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def warmed(peer, vector, shots):
    peer(two_factors(4), 10)
    return peer(vector, shots)


def peers():
    for qubits, target in ((12, 50), (14, 500)):
        vector, times = two_factors(qubits), {}
        shots = solve_factors(vector, 0).cost.circuits
        ours = seconds(lambda seed, v=vector: solve_factors(v, seed), 21)
        for name, peer in (("lightning.qubit", on_lightning), ("Aer", on_aer)):
            try:
                times[name] = alone(warmed, peer, vector, shots)
            except concurrent.futures.BrokenExecutor:
                print(f"{name} ran out of memory at {qubits} qubits", file=sys.stderr)
        ratio = min(times.values()) / ours
        against = "Bell circuit: " + ", ".join(f"{name} {show(t)}" for name, t in times.items())
        work = f"Unentanglement, {qubits} qubits"
        row(work, show(ours), against, f"{ratio:.0f} times faster", target, ratio >= target)


def textbook():
    for qubits in (6, 8):
        vector = two_factors(qubits)
        ours = seconds(lambda seed, v=vector: solve_factors(v, seed), 21)
        theirs = on_aer(vector, solve_factors(vector, 0).cost.circuits, True)
        work = f"Unentanglement, {qubits} qubits"
        row(
            work,
            show(ours),
            f"3n-qubit circuit: Aer {show(theirs)}",
            f"{theirs / ours:.0f} times faster",
        )


def passes():
    def solve_stabilizers(vector, seed):
        assert statehsp.run("stabilizer", vector, seed=seed).answer.nullity == 6

    for work, vector, solve, target in (
        ("Unentanglement, 24 qubits", two_factors(24), solve_factors, 100),
        ("Stabilizers, 24 qubits, nullity 6", with_nullity(24, 6), solve_stabilizers, 400),
    ):
        one = seconds(lambda _, v=vector: np.vdot(v, v), 21)
        ours = seconds(lambda seed, v=vector, solve=solve: solve(v, seed))
        row(
            work,
            show(ours),
            f"a pass {show(one)}",
            f"{ours / one:.0f} passes",
            target,
            ours / one <= target,
        )


def peak_bytes(application):
    statehsp.run(application, two_factors(28), seed=1)
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024


def memory():
    size = 16 << 28
    for application in ("unentanglement", "stabilizer", "translation"):
        peak = alone(peak_bytes, application)
        work, met = f"Peak memory, {application}, 28 qubits", peak <= 1.5 * size + 500e6
        row(
            work,
            f"{peak / 1e9:.2f} GB",
            f"the vector {size / 1e9:.2f} GB",
            f"{peak / size:.2f} times",
            "1.5, plus 500 MB",
            met,
        )


def engines():
    import flint
    from cypari import pari

    pari.allocatemem(1 << 31, silent=True)
    for rows, columns, modulus, target in (
        (1536, 2048, 2, 5),
        (384, 512, 12, 5),
        (384, 512, 3, 1),
    ):
        # statehsp starts from NumPy's default integers, and the peers from their own types.
        group = statehsp.AbelianGroup([modulus] * columns)
        matrix = np.random.default_rng(0).integers(modulus, size=(rows, columns))
        entries = matrix.ravel().tolist()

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
        times = {name: seconds(lambda _, k=kernel: k()) for name, kernel in kernels.items()}
        ours = seconds(annihilator, 21)
        ratio, against = (
            min(times.values()) / ours,
            ", ".join(f"{n} {show(t)}" for n, t in times.items()),
        )
        work = f"`subgroup(rows).annihilator()`, {rows} x {columns} over Z{modulus}"
        row(
            work,
            show(ours),
            against,
            f"{ratio:.1f} times faster",
            target,
            ratio >= target,
        )


def brickwork(sites, gate, layers):
    """Blocks of 50 sites, each under layers of one-qubit gates and CX gates."""
    steps = []
    for layer in range(layers):
        steps += [Operation(gate(), (site,)) for site in range(sites)]
        links = [site for site in range(layer % 2, sites - 1, 2) if site % 50 != 49]
        steps += [Operation(Shift(), (site + 1,), (Control(site),)) for site in links]
    return CircuitState(Circuit([2] * sites, steps))


def scaling():
    rng = np.random.default_rng(0)
    cliffords = [Fourier(), Unitary(Phase(0.25).matrix([2]) @ Fourier().matrix([2]))]
    turn = Unitary(np.array([[0.8, -0.6j], [-0.6j, 0.8]]) @ Phase(0.17).matrix([2]))
    for backend, sites, gate, layers, applications in (
        ("stim", 200, lambda: cliffords[rng.integers(2)], 20, ["unentanglement", "stabilizer"]),
        ("mps", 100, lambda: turn, 2, ["unentanglement", "stabilizer", "translation"]),
    ):
        states = [brickwork(count, gate, layers) for count in (sites, 10 * sites)]
        for application in applications:

            def solve(state, application=application, backend=backend):
                statehsp.run(application, state, backend=backend, seed=1)

            solve(states[0])
            small, large = (once(lambda state=state: solve(state)) for state in states)
            peaks = []
            for state in states:
                tracemalloc.start()
                solve(state)
                peaks.append(tracemalloc.get_traced_memory()[1])
                tracemalloc.stop()
            time, space = math.log10(large / small), math.log10(peaks[1] / peaks[0])
            row(
                f"{backend}, {application}, {10 * sites} sites",
                f"{show(large)}, {peaks[1] / 1e6:.0f} MB",
                f"{sites} sites: {show(small)}, {peaks[0] / 1e6:.1f} MB",
                f"n^{time:.1f} time, n^{space:.1f} memory",
                "n^3, n^2",
                time <= 3 and space <= 2,
            )


def startup():
    def launch(*words):
        return seconds(
            lambda _: subprocess.run([sys.executable, *words], capture_output=True, check=True), 15
        )

    ours, numpy = launch("-m", "statehsp", "--help"), launch("-c", "import numpy")
    row(
        "`statehsp --help`",
        show(ours),
        f"`import numpy` {show(numpy)}",
        f"{ours / numpy:.1f} times",
        2.5,
        ours <= 2.5 * numpy,
    )


SECTIONS = {f.__name__: f for f in (peers, textbook, passes, memory, engines, scaling, startup)}

if __name__ == "__main__":
    row("Work", "statehsp", "Against", "Ratio", "Target")
    row(*["---"] * 5)
    for name in sys.argv[1:] or SECTIONS:
        SECTIONS[name]()
