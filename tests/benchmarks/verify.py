"""Times ``statehsp verify`` from the file to the printed verdict, and checks that verdict.

    python tests/benchmarks/verify.py [PYTHON]

PYTHON is the interpreter of an environment that has ``veriq-ancillaguard``. Each family of dirty
ancillas then grows until that tool needs over a minute, and both are timed on the largest that it
decided, after their imports.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

import reversible
from statehsp_apps.verify import verify

LARGE = {
    "multi-controlled X, 9,999 qubits": lambda: reversible.dirty_mcx(9999),
    "one Grover round, 1,199 qubits": lambda: reversible.grover(1199, 1),
    "ripple carry, 5,999 qubits": lambda: reversible.dirty_carry(5999),
    "whole Grover search, 29 qubits": lambda: reversible.grover(29),
    "256-bit adder, measured uncomputation": lambda: reversible.measured_adder(256),
    "1,024-entry QROM": lambda: reversible.qrom(1024),
    "32-bit multiplier": lambda: reversible.multiplier(32),
}
FAMILIES = {
    "multi-controlled X": reversible.dirty_mcx,
    "one Grover round": lambda qubits: reversible.grover(qubits, 1),
    "ripple carry": reversible.dirty_carry,
    "whole Grover search": reversible.grover,
}
PEER = """
import sys, time
from qiskit import qasm2
from veriq_ancillaguard import verify_dirty_safety
start = time.perf_counter()
circuit = qasm2.load(sys.argv[1])
ancillas = [circuit.find_bit(qubit).index for qubit in circuit.qregs[-1]]
assert verify_dirty_safety(circuit, ancillas, backend="qcec").status.name == "SAFE"
print(time.perf_counter() - start)
"""


def command(path, roles):
    """Return the seconds and the megabytes of the whole command, start-up included."""
    ((role, sites),) = roles.items()
    words = [sys.executable, "-m", "statehsp", "verify", path, f"--{role}", sites]
    start = time.perf_counter()
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout.read().startswith("Holds, proved")
        usage = os.wait4(process.pid, 0)[2]
    return time.perf_counter() - start, usage.ru_maxrss / 1024


def peer(python, path):
    try:
        done = subprocess.run([python, "-c", PEER, path], capture_output=True, timeout=62)
    except subprocess.TimeoutExpired:
        return None
    return float(done.stdout) if done.returncode == 0 else None


def ours(path, roles):
    start = time.perf_counter()
    assert str(verify(path, **roles)).startswith("Holds, proved")
    return time.perf_counter() - start


def main(path, python=None):
    for title, make in LARGE.items():
        text, roles = make()
        path.write_text(text)
        seconds, megabytes = min(command(path, roles) for _ in range(2))
        print(
            f"| {title} | {text.count(';'):,} | {seconds:.1f} s | {megabytes:.0f} MB |", flush=True
        )
    for title, make in FAMILIES.items() if python else ():
        qubits, row = 11, f"| {title} | none |"
        while True:
            text, roles = make(qubits)
            path.write_text(text)
            if (theirs := peer(python, path)) is None:
                break
            own = min(ours(path, roles) for _ in range(3))
            row = f"| {title} | {qubits} | {theirs:.3g} s | {own:.3g} s | {own / theirs:.1g} |"
            qubits = max(qubits + 2, int(qubits * 1.1) | 1)
        print(row, flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder, "circuit.qasm"), *sys.argv[1:])
