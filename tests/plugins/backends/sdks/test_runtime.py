"""Paid jobs, sent by IBM's own client to a mock of its service on the loopback address."""

import json
from pathlib import Path

import numpy as np
import pytest

import statehsp
from ibm_service import ACT_AND_DROP, DROP
from statehsp import BackendError, LimitError
from statehsp_plugins.backends.sdks.qiskit.runtime import RuntimeQueue

PAIR = np.array([1, 0, 0, 1]) / np.sqrt(2)
LASTING = 6  # the client itself repeats a request five times after a 5xx


def solve(service, **options):
    options = {"noisy": False, "epsilon": 0.1, "seed": 1, "max_shots": 500, **options}
    result = statehsp.run("unentanglement", PAIR, backend=service.sampler, **options)
    assert result.answer.factors == ((0, 1),)
    return result


@pytest.mark.parametrize(
    ("request_", "faults"),
    [
        ("submit", [408]),
        ("submit", [429, 429]),
        ("submit", [503] * LASTING),
        ("submit", [DROP]),
        ("submit", [ACT_AND_DROP]),
        ("poll", [500] * LASTING),
        ("poll", [DROP] * LASTING),
        ("fetch", [502] * LASTING),
    ],
    ids=str,
)
def test_a_passing_fault_is_retried_and_the_job_is_paid_for_once(service, request_, faults):
    service.faults[request_] += faults
    result = solve(service)
    assert not service.faults[request_]
    assert (len(service.jobs), service.shots) == (1, result.cost.shots)


def test_a_refusal_is_not_retried(service):
    service.faults["submit"] += [403, 403]
    with pytest.raises(BackendError, match="could not send a job"):
        solve(service)
    assert (service.faults["submit"], service.jobs) == ([403], {})


def test_the_retries_run_out(service):
    service.faults["submit"] += [429] * 3
    with pytest.raises(BackendError, match="more than 2 --retries"):
        solve(service, retries=2)


def test_only_an_internal_error_sends_a_failed_job_again(service):
    service.failures += ["Internal error", "The circuit is not valid"]
    with pytest.raises(BackendError, match="not valid"):
        solve(service)
    assert len(service.jobs) == 2


@pytest.mark.parametrize(
    ("request_", "faults"), [("poll", [500] * LASTING), ("submit", [ACT_AND_DROP])], ids=str
)
@pytest.mark.parametrize("checkpoint", ["run.jsonl", None])
def test_a_job_that_is_waiting_when_the_run_fails_is_collected(
    service, request_, faults, checkpoint
):
    service.faults[request_] += faults
    with pytest.raises(BackendError):
        solve(service, retries=0, checkpoint=checkpoint)
    [kept] = Path().glob("*.jsonl")
    result = solve(service, checkpoint=kept)
    assert (len(service.jobs), service.shots) == (1, result.cost.shots)


def test_the_id_is_on_disk_before_the_wait(service, monkeypatch):
    def kill(self, circuit, job):
        Path("killed.jsonl").write_text(Path("run.jsonl").read_text())
        raise SystemExit

    with monkeypatch.context() as patch:
        patch.setattr(RuntimeQueue, "collect", kill)
        with pytest.raises(SystemExit):
            solve(service, checkpoint="run.jsonl")
    last = json.loads(Path("killed.jsonl").read_text().splitlines()[-1])
    assert last["submission"]["ids"] == ["job0"]
    solve(service, checkpoint="killed.jsonl")
    assert len(service.jobs) == 1


def test_a_job_that_cannot_be_fetched_counts_against_the_cap(service):
    options = {"noisy": True, "shots": 400, "checkpoint": "run.jsonl"}
    service.faults["poll"] += [500] * LASTING
    with pytest.raises(BackendError):
        solve(service, retries=0, **options)
    service.jobs.clear()
    with pytest.raises(LimitError, match="may have paid"):
        solve(service, **options)
    assert not service.jobs


def test_shots_that_twirling_rounds_up_are_kept_and_counted(service):
    service.sampler.options.twirling.enable_measure = True
    result = solve(service, max_shots=1000)
    assert len(service.jobs) == 1
    assert result.cost.shots == service.shots == 128  # twirled in whole rounds of 64
