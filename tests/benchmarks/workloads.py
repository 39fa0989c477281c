"""The benchmarks' states and circuits, whose answers are known, and solves that check them."""

import functools
import io
import itertools
import math

import numpy as np
import stim
from qiskit import QuantumCircuit, QuantumRegister

import statehsp


def solving(application, source, check, **options):
    """Return a function of the seed that solves a problem, prints the result and checks it."""

    def solve(seed):
        result = statehsp.run(application, source, seed=seed, **options)
        print(result, file=io.StringIO())
        assert check(result), result
        return result

    return solve


def factors(*expected):
    wanted = tuple(sorted(map(tuple, expected)))
    return lambda result: result.answer.factors == wanted


def nullity(count):
    return lambda result: result.answer.nullity == count


def even_and_odd(qubits):
    return range(0, qubits, 2), range(1, qubits, 2)


def singles(sites):
    return [[site] for site in sites]


def random_vector(qubits, seed=0):
    vector = np.random.default_rng(seed).normal(size=2 << qubits).view(complex)
    return vector / np.linalg.norm(vector)


def product(qubits):
    return functools.reduce(np.kron, [random_vector(1, seed) for seed in range(qubits)])


def two_factors(qubits):
    """Two random states, on the even and on the odd qubits."""
    half = qubits // 2
    even = random_vector(half, 1).reshape([2, 1] * half)
    odd = random_vector(half, 2).reshape([1, 2] * half)
    return (even * odd).ravel()


def with_nullity(qubits, nullity):
    """A random core beside |+> states, under CZ and CX gates, which keep the support full."""
    spare = qubits - nullity
    vector = np.repeat(random_vector(nullity), 1 << spare) / 2 ** (spare / 2)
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


def parity_chain(sites, bond, dtype):
    """A random chain whose tensors conserve the parity, so that Z…Z is its one stabilizer."""
    rng, tensors = np.random.default_rng(0), []
    bonds = [min(2**k, bond, 2 ** (sites - k)) for k in range(sites + 1)]
    for left, right in itertools.pairwise(bonds):
        values = rng.normal(size=(left, 2, right, 2)) @ [1, 1j if dtype is complex else 0]
        tensors.append(values * (np.indices(values.shape).sum(axis=0) % 2 == 0) / math.sqrt(bond))
    return tensors


def oracle(missing=None, *, superposed=True):
    """Grover's oracle on 20 qubits and 19 ancillas, which fails to uncompute ancilla `missing`."""
    circuit = QuantumCircuit(x := QuantumRegister(20, "x"), anc := QuantumRegister(19, "anc"))
    if superposed:
        circuit.h(x)
    ladder = [(x[0], x[1], anc[0]), *zip(x[2:], anc[:-1], anc[1:], strict=True)]
    for wires in ladder:
        circuit.ccx(*wires)
    circuit.z(anc[-1])
    for index in reversed(range(len(ladder))):
        if index != missing:
            circuit.ccx(*ladder[index])
    return circuit


def layers(qubits, depth, t_gates=0, seed=0, block=None):
    """Layers of random one-qubit Clifford gates and CX gates on random pairs within each block."""
    rng, steps = np.random.default_rng(seed), []
    places = rng.choice(depth * qubits, t_gates, replace=False)
    blocks = np.arange(qubits).reshape(-1, block or qubits)
    for layer in range(depth):
        kinds = rng.integers(3, size=qubits)
        steps += [(name, np.flatnonzero(kinds == k)) for k, name in enumerate(["H", "S", "SQRT_X"])]
        steps += [("T", places[places // qubits == layer] % qubits)]
        steps += [("CX", rng.permuted(blocks, axis=1).ravel())]
    return [(name, wires.tolist()) for name, wires in steps if len(wires)]


def ghz(qubits):
    return stim.Circuit("H 0\n" + "".join(f"CX {k} {k + 1}\n" for k in range(qubits - 1)))


def in_stim(steps):
    return stim.Circuit("\n".join(f"{name} {' '.join(map(str, wires))}" for name, wires in steps))


def in_qiskit(steps, qubits):
    circuit = QuantumCircuit(qubits)
    for name, wires in steps:
        gate = getattr(circuit, {"SQRT_X": "sx"}.get(name, name.lower()))
        gate(wires[::2], wires[1::2]) if name == "CX" else gate(wires)
    return circuit


def shallow(qubits, block):
    """Independent equal blocks, each two layers of rotations on a line that conserve its Z…Z."""
    circuit = QuantumCircuit(qubits)
    for layer in range(2):
        for site in range(layer, qubits - 1, 2):
            if (site + 1) % block:
                circuit.rxx(0.9, site, site + 1)
        circuit.rz(0.7, range(qubits))
    return circuit
