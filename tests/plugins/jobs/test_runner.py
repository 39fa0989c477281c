"""The cap on shots, retries and checkpoints, on a simulator that poses as a device."""

import os
import re
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import devices
import statehsp
from devices import BELL, DICE, Device, jobs_on, solve
from statehsp import BackendError, InconclusiveError, LimitError, TransientError


@pytest.fixture(autouse=True)
def pauses(monkeypatch):
    monkeypatch.setattr(time, "sleep", (slept := []).append)
    return slept


def test_a_batch_is_split_by_the_devices_limit():
    assert len(jobs_on(device := Device(job_shots=40)).run(DICE, 100)) == 100
    assert device.sold == [40, 40, 20]


def test_the_result_reports_the_shots_executed():
    cost = solve(device := Device()).cost
    assert cost.shots == sum(device.sold) >= cost.circuits
    assert len(device.sold) < 10
    assert not list(Path().iterdir())


def test_a_cap_that_leaves_just_enough_is_met_by_smaller_batches():
    product = np.kron([0.6, 0.8], BELL)
    options = {"seed": 1, "backend": (device := Device()), "max_shots": 30, "epsilon": 0.001}
    assert statehsp.run("translation", product, **options).answer.period == 3
    assert sum(device.sold) <= 30


def test_the_cap_is_spent_to_the_last_shot_and_no_further(caplog):
    with pytest.raises(LimitError, match=r"cap of 500.*`max_shots`"):
        solve(device := Device(), max_shots=500)
    assert sum(device.sold) == 500
    [path] = re.findall(r'checkpoint="(\S+)"', caplog.text)
    with pytest.raises(LimitError):
        solve(again := Device(), max_shots=500, checkpoint=path)
    assert not again.sold
    assert solve(again, checkpoint=path).cost.shots == 500 + sum(again.sold)


def test_a_passing_fault_is_retried_with_longer_pauses(pauses):
    device = Device({n: TransientError("busy") for n in (1, 2, 3)})
    assert np.array_equal(jobs_on(device).run(DICE, 5), jobs_on(Device()).run(DICE, 5))
    assert pauses == [1, 2, 4]


@pytest.mark.parametrize(("fault", "calls"), [(TransientError, 3), (BackendError, 1)])
def test_retries_are_bounded(fault, calls):
    device = Device({n: fault("busy") for n in range(99)})
    with pytest.raises(BackendError, match="busy"):
        jobs_on(device, retries=2).run(DICE, 5)
    assert device.calls == calls


@pytest.mark.parametrize("outcomes", [[[0]], [[0, 0]] * 2, [[0, 100]], [[-1, 0]], [[0.5, 0]], None])
def test_impossible_outcomes_are_refused(outcomes):
    device = Device()
    device.run = lambda *job: outcomes
    with pytest.raises(BackendError, match="Report this"):
        jobs_on(device).run(DICE, 1)


TERMINATED = """
import signal
from devices import DICE, Device, jobs_on

class Terminated(Device):
    def run(self, *job):
        if self.sold:
            signal.raise_signal(signal.SIGTERM)
        return super().run(*job)

with jobs_on(Terminated(job_shots=5)) as jobs:
    jobs.run(DICE, 10)
"""


def test_sigterm_still_ends_the_process_once_the_shots_are_saved():
    surroundings = os.environ | {"PYTHONPATH": str(Path(devices.__file__).parent)}
    ended = subprocess.run(
        [sys.executable, "-c", TERMINATED], env=surroundings, capture_output=True, text=True
    )
    assert ended.returncode == -signal.SIGTERM
    [path] = re.findall(r'checkpoint="(\S+)"', ended.stderr)
    jobs_on(device := Device(), checkpoint=path).run(DICE, 12)
    assert device.sold == [7]


@pytest.mark.parametrize("own", [signal.SIG_DFL, signal.SIG_IGN, print])
def test_a_programs_own_handler_is_left_in_place(own):
    before = signal.signal(signal.SIGTERM, own)
    try:
        with jobs_on(Device()):
            assert (signal.getsignal(signal.SIGTERM) is own) == (own is not signal.SIG_DFL)
        assert signal.getsignal(signal.SIGTERM) is own
    finally:
        signal.signal(signal.SIGTERM, before)


def test_a_metered_run_works_in_another_thread():
    with ThreadPoolExecutor() as pool:
        assert pool.submit(solve, Device()).result().answer.stabilizers == ("+XX", "+ZZ")


@pytest.mark.parametrize("backend", ["numpy", "qiskit:fake_manila"])
def test_an_inconclusive_run_on_a_free_simulator_leaves_no_file(backend):
    with pytest.raises(InconclusiveError):
        solve(backend, noisy=True, shots=4)
    assert not list(Path().iterdir())


def test_a_third_partys_runner_serves_the_backends_that_it_fits(install):
    asked = []

    class Watching(statehsp.registry.load("job runner", "thrifty")):
        @classmethod
        def fitness(cls, backend):
            return 2 if backend.name == "device" else 0

        def run(self, circuit, shots):
            asked.append(shots)
            return super().run(circuit, shots)

    install("job runner", statehsp.Plugin("watching", "", Watching))
    solve("numpy")
    assert not asked
    assert solve(Device()).cost.shots == sum(asked)
