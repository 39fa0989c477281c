"""How long each reader takes, beside its parser alone: python tests/benchmarks/readers.py [QUBITS]

Times are CPU seconds. QUBITS sets the size of the arrays, and is 24 by default.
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

import statehsp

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


def circuits(path):
    qasm = ("h q[{a}];\n", "cx q[{a}], q[{b}];\n")
    formats = [
        ("Stim", ("", "H {a}\n", "CX {a} {b}\n"), (10**5, 10**6), stim.Circuit),
        (
            "OpenQASM 2",
            (f'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[{WIDTH}];\n', *qasm),
            (10**4, 10**5),
            qasm2.loads,
        ),
        ("OpenQASM 3", (f"OPENQASM 3;\nqubit[{WIDTH}] q;\n", *qasm), (10**3, 10**4, 10**5), None),
    ]
    print(f"{'format':<12}{'gates':>11}{'statehsp':>10}{'parser':>9}")
    for name, parts, sizes, parser in formats:
        path.write_text(program(*parts, 10))
        statehsp.read_state(path)  # imports
        for gates in sizes:
            path.write_text(text := program(*parts, gates))
            peer = seconds(parser or openqasm3.parse, text) if parser or gates <= 10**3 else np.nan
            print(f"{name:<12}{gates:>11,}{seconds(statehsp.read_state, path):>10.2f}{peer:>9.2f}")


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
