"""A metered device that fails on cue, for the tests of jobs and checkpoints."""

from pathlib import Path

import numpy as np

import statehsp
from statehsp.base.config import resolve
from statehsp.circuits import Circuit, Fourier, Operation
from statehsp.interfaces.jobs import Jobs
from statehsp_plugins.backends.simulators.reference import NumpyBackend

BELL = np.array([1, 0, 0, 1]) / np.sqrt(2)
DICE = Circuit([100, 100], [Operation(Fourier(), (0,)), Operation(Fourier(), (1,))], [0, 1])
KEPT = Path("kept.jsonl")


class Device(NumpyBackend):
    """Raises ``faults[n]`` in place of its call number n."""

    metered = True

    def __init__(self, faults=(), job_shots=None):
        super().__init__()
        self.name, self.faults, self.job_shots = "device", dict(faults), job_shots
        self.calls, self.sold = 0, []

    def run(self, circuit, shots, seed):
        self.calls += 1
        if self.calls in self.faults:
            raise self.faults[self.calls]
        self.sold.append(shots)
        return super().run(circuit, shots, seed)


def jobs_on(device, **options):
    return Jobs(device, resolve({"seed": 1, **options})[0]).runner


def solve(device, **options):
    return statehsp.run("stabilizer", BELL, backend=device, **{"seed": 1, **options})
