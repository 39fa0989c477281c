"""How long each reader takes, beside its parser alone: python tests/benchmarks/readers.py [QUBITS]

Times are CPU seconds, from the file to the circuit or to the state that a solve starts from, and
what was read is checked.
QUBITS sets the size of the arrays, and is 24 by default.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import openqasm3
import stim
from qiskit import qasm2
from workloads import in_stim, layers

import statehsp
from statehsp.circuits import Operation

WIDTH = 2000
PEAK = """
import re, sys, statehsp
statehsp.read_state(sys.argv[1], statehsp.Settings(order=sys.argv[2]))
print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
"""


def seconds(function, *arguments, repeats=1):
    times = []
    for _ in range(repeats):
        start = time.process_time()
        function(*arguments)
        times.append(time.process_time() - start)
    return min(times)


def program(head, single, double, gates):
    rng = np.random.default_rng(1)
    pairs = zip(
        rng.integers(WIDTH, size=gates // 2), rng.integers(1, WIDTH, gates // 2), strict=True
    )
    return head + "".join((single + double).format(a=a, b=(a + b) % WIDTH) for a, b in pairs)


def compare(name, path, text, gates, parser):
    path.write_text(text)
    steps = statehsp.read_circuit(path).steps
    assert sum(isinstance(step, Operation) for step in steps) == gates
    del steps
    assert len(statehsp.read_state(path).preparation.operations) == gates
    readers = statehsp.read_circuit, statehsp.read_state
    circuit, state = (seconds(read, path, repeats=3) for read in readers)
    peer = seconds(parser, text, repeats=3) if parser else np.nan
    print(f"{name:<14}{gates:>11,}{circuit:>14.3f}{state:>12.3f}{peer:>9.4f}", flush=True)


def circuits(path):
    print(f"{'format':<14}{'gates':>11}{'read_circuit':>14}{'read_state':>12}{'parser':>9}")
    for gates in 200_000, 10**6:
        compare("Stim", path, program("", "H {a}\n", "CX {a} {b}\n", gates), gates, stim.Circuit)
    compare("Stim, layers", path, str(in_stim(layers(1000, 134))), 201_000, stim.Circuit)
    second = f'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[{WIDTH}];\n'
    third = f"OPENQASM 3;\nqubit[{WIDTH}] q;\n"
    for name, head, gates, parser in (
        ("OpenQASM 2", second, 10**4, qasm2.loads),
        ("OpenQASM 2", second, 10**5, qasm2.loads),
        ("OpenQASM 3", third, 10**3, openqasm3.parse),
        ("OpenQASM 3", third, 10**5, None),
    ):
        text = program(head, "h q[{a}];\n", "cx q[{a}], q[{b}];\n", gates)
        compare(name, path, text, gates, parser)


def arrays(path, qubits):
    psi = np.full(2**qubits, 2 ** (-qubits / 2), np.complex128)
    passes = seconds(statehsp.read_state, psi, repeats=5) / seconds(np.vdot, psi, psi, repeats=5)
    print(f"\n{qubits} qubits in memory: {passes:.2f} passes of numpy.vdot")
    if sys.platform != "linux":
        return
    for dtype, order in (("complex128", "big"), ("complex64", "little")):
        np.save(path, psi.astype(dtype, copy=False))
        peak = 1024 * int(subprocess.check_output([sys.executable, "-c", PEAK, path, order]))
        print(f"{dtype} file, --order {order}: peak memory {peak / psi.nbytes:.2f} vectors")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        circuits(Path(folder, "circuit"))
        arrays(Path(folder, "state.npy"), int(sys.argv[1]) if sys.argv[1:] else 24)
