"""Time `statehsp estimate` on a 400-qubit circuit of 4,000 gates, start-up included."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

QUBITS, LAYERS = 400, 5


def circuit():
    lines = ['OPENQASM 2.0; include "qelib1.inc";', f"qreg q[{QUBITS}];"]
    for layer in range(LAYERS):
        for site in range(QUBITS):
            lines.append(f"ry({(layer + 1) / (site + 2):.6f}) q[{site}];")
            lines.append(f"cx q[{site}], q[{(site + layer + 1) % QUBITS}];")
    return "\n".join(lines)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "wide.qasm")
        path.write_text(circuit())
        for name in ("unentanglement", "stabilizer", "translation"):
            start = time.perf_counter()
            command = [sys.executable, "-m", "statehsp", "estimate", name, path]
            subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
            print(f"{name:<16}{time.perf_counter() - start:5.1f} s")
