"""`conserved` beside the tapering tools of Qiskit, PennyLane and Symmer.

    python tests/benchmarks/conserved.py [chain] [molecule]

Each tool runs in a process of its own, and starts from its own object for the Hamiltonian. The CPU
time runs from there to the generators as text, whose group is then checked. SYMMER_PYTHON names an
interpreter that has Symmer, and SECONDS_EACH is the CPU time after which a tool is stopped.
"""

import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

SECONDS = float(os.environ.get("SECONDS_EACH", "10"))


def statehsp_tool(terms):
    from qiskit.quantum_info import SparsePauliOp

    from statehsp_apps.conserved import find_conserved

    def work():
        found = find_conserved(operator)
        str(found)
        return found.answer.paulis

    find_conserved({"XX": 1})  # loads the plugins
    operator = SparsePauliOp([string[::-1] for string in terms], list(terms.values()))
    return work


def qiskit_tool(terms):
    from qiskit.quantum_info import SparsePauliOp, Z2Symmetries

    operator = SparsePauliOp([string[::-1] for string in terms], list(terms.values()))
    find = Z2Symmetries.find_z2_symmetries
    return lambda: [each.to_label()[::-1] for each in find(operator).symmetries]


def pennylane_tool(terms):
    import pennylane as qml

    wires = {wire: wire for wire in range(len(next(iter(terms))))}
    words = (qml.pauli.PauliWord(dict(enumerate(string))) for string in terms)
    operator = qml.pauli.PauliSentence(zip(words, terms.values(), strict=True)).operation()
    write = qml.pauli.pauli_word_to_string
    return lambda: [write(each, wires) for each in qml.symmetry_generators(operator)]


def symmer_tool(terms):
    from symmer.operators import IndependentOp, PauliwordOp

    IndependentOp.symmetry_generators(PauliwordOp.from_list(["XX", "ZZ"]))  # compiles its kernels
    operator = PauliwordOp.from_dictionary(terms)
    return lambda: list(IndependentOp.symmetry_generators(operator).to_dictionary)


TOOLS = {
    "statehsp": statehsp_tool,
    "Qiskit": qiskit_tool,
    "PennyLane": pennylane_tool,
    "Symmer": symmer_tool,
}


def child(tool, path):
    work, times = TOOLS[tool](json.loads(Path(path).read_text())), []
    signal.setitimer(signal.ITIMER_PROF, SECONDS)
    while len(times) < 3 and sum(times) < 1:
        start = time.process_time()
        strings = work()
        times.append(time.process_time() - start)
    signal.setitimer(signal.ITIMER_PROF, 0)
    print(json.dumps([min(times), strings]))


def compare(title, terms, expected):
    from timing import show

    from statehsp import AbelianGroup
    from statehsp_toolkit.paulis import parsed

    group, cells = AbelianGroup([2] * 2 * len(expected[0])), []
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "terms.json")).write_text(json.dumps(terms))
        for tool in TOOLS:
            python = os.environ.get("SYMMER_PYTHON") if tool == "Symmer" else sys.executable
            if not python:
                cells.append("not installed")
                continue
            done = subprocess.run([python, __file__, "--child", tool, path], capture_output=True)
            if done.returncode == -signal.SIGPROF:
                cells.append(f"over {SECONDS:g} s")
            elif done.returncode:
                cells.append(f"fails: {done.stderr.decode().strip().splitlines()[-1:]}")
            else:
                seconds, strings = json.loads(done.stdout.splitlines()[-1])
                is_right = group.subgroup(parsed(strings)) == group.subgroup(parsed(expected))
                cells.append(show(seconds) if is_right else "WRONG")
    print(f"| {title}, {len(terms):,} terms | {' | '.join(cells)} |", flush=True)


def chain():
    for count in 100, 1000:
        terms = {
            ("I" * site + 2 * letter).ljust(count, "I"): value
            for site in range(count - 1)
            for letter, value in [("X", 1.0), ("Y", 1.0), ("Z", 0.5)]
        }
        compare(f"XXZ chain of {count:,} qubits", terms, ["X" * count, "Z" * count])


def molecule():
    """Random real integrals, with the symmetries of a molecule whose point group is C2v."""
    import openfermion
    from openfermion.chem.molecular_data import spinorb_from_spatial

    from statehsp.front.reading import read_operator
    from statehsp_toolkit.paulis import written

    orbitals = 24
    rng, irreps = np.random.default_rng(1), np.arange(orbitals) % 4
    pairs = irreps[:, None] ^ irreps
    one, two = rng.normal(size=(orbitals,) * 2), rng.normal(size=(orbitals,) * 4)
    for axes in (1, 0, 2, 3), (0, 1, 3, 2), (2, 3, 0, 1):
        two = two + two.transpose(axes)
    one, two = (one + one.T) * (pairs == 0), two * np.equal.outer(pairs, pairs)
    tensors = spinorb_from_spatial(one, two.transpose(0, 2, 3, 1))
    mapped = read_operator(openfermion.InteractionOperator(0, *tensors))
    terms = dict(zip(written(mapped.rows), mapped.coefficients.real.tolist(), strict=True))
    expected = ["ZI" * orbitals, "IZ" * orbitals]
    expected += ["".join("ZZ" if each & bit else "II" for each in irreps) for bit in (1, 2)]
    compare(f"Molecule of {2 * orbitals} qubits", terms, expected)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--child"]:
        child(*sys.argv[2:])
    else:
        print(f"| Hamiltonian | {' | '.join(TOOLS)} |\n" + "| --- " * 5 + "|")
        for name in sys.argv[1:] or ["chain", "molecule"]:
            {"chain": chain, "molecule": molecule}[name]()
