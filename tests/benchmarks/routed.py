"""Right, inconclusive and wrong answers from one copy and from two, on routed circuits.

    OMP_NUM_THREADS=1 python tests/benchmarks/routed.py [--trials N]

Trial k is a rehearsal with seed k. The truth is Stim's, for the circuit without noise. A wrong
answer makes the exit status 1.
"""

import argparse
import logging
import sys
import time
from collections import Counter
from pathlib import Path

import statehsp
from statehsp.backends import open_backend

sys.path.append(str(Path(__file__).parents[1]))
import single_copies as made

DEVICE = "rehearsal:fake_fez"
OUTCOMES = ("right", "inconclusive", "wrong")
#: Each state's circuit, and the size of its factors.
STATES = {
    "GHZ, 6 qubits": (made.ghz(6), 6),
    "GHZ, 20 qubits": (made.ghz(20), 20),
    "GHZ, 40 qubits": (made.ghz(40), 40),
    "Four GHZ states of five": (made.ghz(5, copies=4), 5),
    "Linear cluster, 20 qubits": (made.cluster(20), 20),
    "Linear cluster, 60 qubits": (made.cluster(60), 60),
    "Linear cluster, 120 qubits": (made.cluster(120), 120),
}


def trial(question, circuit, size, **options):
    """Return one run's outcome, and the two-qubit gates of its largest circuit."""
    try:
        result = statehsp.run(question, circuit, **options)
    except statehsp.InconclusiveError as error:
        return "inconclusive", error.result.device.two_qubit_gates
    if question == "stabilizer":
        is_right = made.is_whole_group(result.answer.stabilizers, circuit)
    else:
        starts = range(0, circuit.num_qubits, size)
        is_right = result.answer.factors == tuple(tuple(range(k, k + size)) for k in starts)
    return "right" if is_right else "wrong", result.device.two_qubit_gates


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--trials", type=int, default=5)
    trials = parser.parse_args().trials
    logging.disable(logging.WARNING)
    backend, wrong = open_backend(DEVICE, statehsp.Settings()), 0
    print("| State | Copies | Two-qubit gates | Signed stabilizers | Factors | Seconds |")
    print("| --- | --- | --- | --- | --- | --- |")
    for name, (circuit, size) in STATES.items():
        for copies in (1, 2):
            if copies * circuit.num_qubits > backend.width:
                continue
            options = {"backend": backend, "single_copy": copies == 1, "shots": 8000}
            cells, start = [], time.process_time()
            for question in ("stabilizer", "unentanglement"):
                runs = [trial(question, circuit, size, seed=k, **options) for k in range(trials)]
                tally = Counter(outcome for outcome, _ in runs)
                cells.append("/".join(str(tally[outcome]) for outcome in OUTCOMES))
                wrong += tally["wrong"]
            seconds = (time.process_time() - start) / (2 * trials)
            row = [name, copies, f"{runs[0][1]:,}", *cells, f"{seconds:.1f}"]
            print(f"| {' | '.join(map(str, row))} |", flush=True)
    return int(wrong > 0)


if __name__ == "__main__":
    sys.exit(main())
