"""Times `flows`, in CPU seconds. Set CULTIVATION to the path of a cultivation circuit."""

import os
import time

import stim
from timing import main, row, show

from statehsp_apps.flows import find_flows


def seconds(work):
    times = []
    for _ in range(3):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def checked(source):
    found = find_flows(source, ignore_noise=True, seed=1)
    assert found.exact
    assert {each.status for each in found.detectors + found.observables} == {"every input"}
    return found


def surface_code():
    circuit = stim.Circuit.generated("surface_code:rotated_memory_z", distance=7, rounds=7)
    assert len(checked(circuit).flows) == len(circuit.flow_generators())
    ours, theirs = seconds(lambda: checked(circuit)), seconds(circuit.flow_generators)
    work = "a distance-7 surface code over 7 rounds"
    row(work, show(ours), f"Stim {show(theirs)}", f"{ours / theirs:.0f}", "1 s", ours <= 1)


def cultivation():
    if not (path := os.environ.get("CULTIVATION")):
        row("cultivation", "not run, since CULTIVATION names no file")
        return
    qubits, ours = len(checked(path).sites), seconds(lambda: checked(path))
    row(f"cultivation on {qubits} qubits", show(ours), target="10 s", met=ours <= 10)


if __name__ == "__main__":
    main(surface_code, cultivation)
