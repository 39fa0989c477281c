"""Decoding beside plain elimination.

python tests/benchmarks/elimination.py rates [PICTURE]   right answers against the noise rate
python tests/benchmarks/elimination.py torino            20 seeds on a model of IBM's Torino
python tests/benchmarks/elimination.py scale             time and memory of `analyze` on Z2^64
"""

import logging
import resource
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import statehsp
from statehsp.backends import StructuredBackend, open_backend
from statehsp.cli.main import main
from statehsp.sources import Source
from statehsp_plugins.backends.simulators.reference import NumpyBackend

SEEDS = 20
EXAMPLES = Path(__file__).parents[2] / "docs" / "examples"
PAIRS = {"factors": [[0, 2], [1, 3], [4]]}
GHZ = {"stabilizers": ["-XXXX", "+ZIIZ", "+IZIZ", "+IIZZ"], "rank": 4, "nullity": 0}


class Corrupting(StructuredBackend):
    """Replaces a share of the samples by random bits."""

    def __init__(self, rate):
        super().__init__()
        self.rate = rate

    def source(self, problem, jobs):
        exact, rate = open_backend("stim", jobs.settings).source(problem, jobs), self.rate

        class Corrupted(Source):
            def draw(self, shots):
                labels, wrong = exact.draw(shots), self.rng.random((shots, 1)) < rate
                return np.where(wrong, self.rng.integers(2, size=labels.shape), labels)

        return Corrupted(problem.group, jobs.rng)


class Flipping(NumpyBackend):
    """Misreads each bit at some rate."""

    def __init__(self, rate):
        super().__init__()
        self.rate = rate

    def run(self, circuit, shots, seed):
        bits = super().run(circuit, shots, seed)
        return bits ^ (np.random.default_rng([seed, 1]).random(bits.shape) < self.rate)


def simon(bits, rates):
    secrets = {"secrets": ["1" * bits]}
    return f"Simon, {bits} bits", "simon", secrets, secrets, Corrupting, rates


def misread(title, application, name, right):
    options = {"source": EXAMPLES / name, "epsilon": 0.1}
    rates = [0, 0.001, 0.01, 0.05, 0.1, 0.15, 0.2, 0.3]
    return f"{title} of {name}", application, options, right, Flipping, rates


#: The title, the application, its input, the right answer, the backend and the rates.
CURVES = [
    simon(16, [0, 0.01, 0.05, 0.2, 0.5, 0.7, 0.8, 0.95]),
    simon(64, [0, 0.01, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3]),
    misread("Factors", "unentanglement", "pairs.qasm", PAIRS),
    misread("Stabilizers", "stabilizer", "ghz.qasm", GHZ),
]


def tally(application, expected, **options):
    """Return how many seeds give the right answer, and how many a wrong one."""
    right = wrong = 0
    for seed in range(SEEDS):
        try:
            answer = statehsp.run(application, seed=seed, **options).to_dict()["answer"]
        except statehsp.InconclusiveError:
            continue
        is_right = all(answer[key] == value for key, value in expected.items())
        right, wrong = right + is_right, wrong + (not is_right)
    return right, wrong


def rates(picture=None):
    results = []
    for title, application, options, expected, backend, levels in CURVES:
        print(f"| {title} |", *(f"{100 * level:g}% |" for level in levels))
        results.append({})
        for method, noisy in (("elimination", False), ("decoding", True)):
            row = [
                tally(application, expected, backend=backend(level), noisy=noisy, **options)
                for level in levels
            ]
            cells = (f"{right}{f' ({wrong})' * bool(wrong)} |" for right, wrong in row)
            print(f"| {method} |", *cells, flush=True)
            results[-1][method] = [right for right, _ in row]
    if picture:
        draw(results, picture)


def draw(results, picture):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(11, 2.8), layout="constrained")
    panels = figure.subplots(1, len(CURVES), sharey=True)
    for axes, (title, *_, backend, levels), rows in zip(panels, CURVES, results, strict=True):
        for (method, row), style in zip(rows.items(), ("s--C1", "o-C0"), strict=True):
            axes.plot(100 * np.array(levels), row, style, label=method, markersize=4)
        what = "samples corrupted" if backend is Corrupting else "bits misread"
        axes.set(title=title, xlabel=f"{what} (%)", yticks=range(0, SEEDS + 1, 5))
        axes.spines[["top", "right"]].set_visible(False)
    panels[0].set_ylabel(f"right answers in {SEEDS} runs")
    panels[-1].legend(frameon=False)
    figure.savefig(picture, dpi=120)


def torino():
    for title, application, options, expected, *_ in CURVES[2:]:
        for method, noisy in (("elimination", False), ("decoding", None)):
            device = {"backend": "qiskit:fake_torino", "noisy": noisy}
            right, wrong = tally(application, expected, **device, **options)
            print(f"{title}, {method}: {right} right and {wrong} wrong of {SEEDS}", flush=True)


def scale():
    for shots in (10_000, 100_000, 1_000_000):
        rng = np.random.default_rng(1)
        keys = rng.integers(2**64, size=shots, dtype=np.uint64)
        keys ^= np.bitwise_count(keys) % 2 * (rng.random(shots) > 0.05)
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "shots.txt")
            path.write_text("".join(f"{key:064b}\n" for key in keys.tolist()))
            start = time.process_time()
            main(["analyze", str(path), "--group", "Z2^64", "--seed", "1"])
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(f"{shots:,} shots: {time.process_time() - start:.1f} s, peak {peak:.0f} MB\n")


if __name__ == "__main__":
    logging.getLogger("statehsp").setLevel(logging.ERROR)
    name, *arguments = sys.argv[1:] or ["rates"]
    {"rates": rates, "torino": torino, "scale": scale}[name](*arguments)
