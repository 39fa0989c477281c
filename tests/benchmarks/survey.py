"""Times ``survey`` on two ground states and a graph state, by CPU time.

Run ``python tests/benchmarks/survey.py FOLDER``. The states are made once, and kept in the folder.
"""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
from timing import alone


def haldane_shastry(path, count=24):
    """Save the ring's ground state, whose amplitudes are known in closed form."""
    indices = np.arange(2**count, dtype=np.uint32)
    indices = indices[np.bitwise_count(indices) == count // 2]
    amplitudes = 1.0 - 2 * (np.bitwise_count(indices & int("10" * (count // 2), 2)) % 2)
    for distance in range(1, count):
        pairs = np.bitwise_count(indices & (indices >> distance))
        amplitudes *= (np.sin(np.pi * distance / count) ** (2 * np.arange(count)))[pairs]
    vector = np.zeros(2**count, complex)
    vector[indices] = amplitudes / np.linalg.norm(amplitudes)
    np.save(path, vector)


def heisenberg_chain(path, count=100, bond=64):
    """Save the tensors of the open chain's ground state, from TeNPy's DMRG."""
    from tenpy import MPS, SpinChain
    from tenpy.algorithms import dmrg

    model = SpinChain({"L": count, "conserve": "Sz"})
    state = MPS.from_product_state(model.lat.mps_sites(), ["up", "down"] * (count // 2))
    dmrg.run(state, model, {"trunc_params": {"chi_max": bond}, "max_sweeps": 4})
    np.savez(path, *(state.get_B(site).to_ndarray() for site in range(count)))


def graph_state(path):
    """Save the circuit of the cluster state on a 10 x 10 torus, with its qubits shuffled."""
    grid = np.random.default_rng(0).permutation(100).reshape(10, 10)
    edges = np.ravel([np.dstack([grid, np.roll(grid, 1, axis)]) for axis in (0, 1)])
    path.write_text(f"H {' '.join(map(str, range(100)))}\nCZ {' '.join(map(str, edges))}\n")


CASES = {"graph.stim": graph_state, "ring.npy": haldane_shastry, "chain.npz": heisenberg_chain}

if __name__ == "__main__":
    for name, make in CASES.items():
        path = Path(sys.argv[1]) / name
        if not path.exists():
            alone(make, path)
        process = subprocess.Popen([sys.executable, "-m", "statehsp", "survey", path])
        usage = os.wait4(process.pid, 0)[2]
        seconds, mebibytes = usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024
        print(f"{name}: {seconds:.1f} s, {mebibytes:.0f} MiB\n", flush=True)
