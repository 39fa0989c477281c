"""Paid jobs, sent by IBM's own client to a mock of its service on the loopback address."""

import json
import re
import signal
import threading
from pathlib import Path

import numpy as np
import pytest

import statehsp
from devices import jobs_on
from ibm_service import (
    ACT_AND_504,
    ACT_AND_DROP,
    CANCELLED,
    DROP,
    INTERNAL_ERROR,
    INVALID,
    RAN_TOO_LONG,
)
from statehsp import BackendError, InconclusiveError, LimitError
from statehsp.circuits import Circuit, Fourier, Operation
from statehsp_plugins.backends.sdks.qiskit.backend import QiskitBackend
from statehsp_plugins.backends.sdks.qiskit.runtime import RuntimeQueue

PAIR = np.array([1, 0, 0, 1]) / np.sqrt(2)
SINGLET = np.array([0, 1, -1, 0]) / np.sqrt(2)
TWIRLED = {"noisy": True, "max_shots": None}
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
        ("submit", [ACT_AND_504, 403]),
        ("submit", [ACT_AND_504, 409]),
        ("submit", [ACT_AND_504, 429]),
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
    assert not list(Path().iterdir())


def test_the_retries_run_out(service):
    service.faults["submit"] += [429] * 3
    with pytest.raises(BackendError, match="raise `retries` above 2"):
        solve(service, retries=2)


def test_only_an_internal_error_sends_a_failed_job_again(service):
    service.failures += [INTERNAL_ERROR, INVALID]
    with pytest.raises(BackendError, match="not valid"):
        solve(service)
    assert len(service.jobs) == 2


@pytest.mark.parametrize(
    "faults",
    [
        {"poll": [500] * LASTING},
        {"submit": [ACT_AND_DROP], "find": [429]},
        {"submit": [ACT_AND_504, 403], "find": [429]},
    ],
    ids=str,
)
@pytest.mark.parametrize("checkpoint", ["run.jsonl", None])
def test_a_job_that_is_waiting_when_the_run_fails_is_collected(service, faults, checkpoint):
    for request, met in faults.items():
        service.faults[request] += met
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


def test_a_default_run_is_one_job(service):
    result = solve(service, **TWIRLED)
    [job] = service.jobs.values()
    assert (len(job["result"]["data"]), job["shots"], result.cost.shots) == (8, 8000, 8000)


def test_each_circuit_of_a_job_gets_its_own_shots(service):
    """Shots that were given to the wrong mask would disagree with the singlet's stabilizers."""
    result = statehsp.run("stabilizer", SINGLET, backend=service.sampler, seed=1)
    assert (result.answer.stabilizers, result.evidence["disagreement"]) == (("-XX", "-ZZ"), 0)


@pytest.mark.parametrize(
    ("options", "sizes"),
    [
        ({"shots": 2003}, [2004]),
        ({"shots": 2003, "max_shots": 2003}, [1503, 500]),
        ({"shots": 2000, "backends": {"qiskit": {"job_shots": 1200}}}, [1200, 800]),
    ],
    ids=str,
)
def test_a_twirl_takes_as_few_jobs_as_the_limits_allow(service, options, sizes):
    solve(service, **TWIRLED | options)
    assert [job["shots"] for job in service.jobs.values()] == sizes


def test_a_shared_job_is_collected_by_a_later_run(service):
    options = {"backend": service.sampler, "seed": 1, "checkpoint": "run.jsonl", "shots": 2000}
    service.faults["poll"] += [429]
    with pytest.raises(BackendError):
        statehsp.run("stabilizer", SINGLET, retries=0, **options)
    result = statehsp.run("stabilizer", SINGLET, **options)
    assert (result.answer.stabilizers, result.evidence["disagreement"]) == (("-XX", "-ZZ"), 0)
    assert [job["shots"] for job in service.jobs.values()] == [2000, 100, 100]


def test_a_shared_job_that_meets_an_internal_error_is_sent_again_as_one(service):
    service.failures += [INTERNAL_ERROR]
    result = solve(service, noisy=True, shots=2000, max_shots=2000)
    assert (len(service.jobs), service.shots, result.cost.shots) == (2, 2000, 2000)


def twirl(service, **options):
    service.sampler.options.twirling = {"enable_measure": True, **options}


@pytest.mark.parametrize("rounds", ["auto", 1, 32])
@pytest.mark.parametrize("each", ["auto", 7, 100])
def test_the_rounding_is_the_clients_own(service, rounds, each):
    from qiskit_ibm_runtime.executor.calculate_twirling_shots import calculate_twirling_shots

    twirl(service, num_randomizations=rounds, shots_per_randomization=each)
    queue = QiskitBackend(service.sampler).job_queue
    for shots in (1, 64, 65, 1000, 2048, 2049, 9999):
        executed = np.prod(calculate_twirling_shots(shots, rounds, each))
        assert queue.rounded(shots) == queue.rounded(int(executed)) == executed


def test_rounding_that_would_pass_the_cap_is_refused_before_anything_is_sent(service):
    twirl(service, num_randomizations=32, shots_per_randomization=100)
    with pytest.raises(LimitError, match=r"needs 4,000 more.* would execute 25,600.*twirling"):
        solve(service, noisy=True, shots=4000, max_shots=4000)
    assert not service.jobs


def test_batches_shrink_to_what_the_rounding_leaves_under_the_cap(service):
    twirl(service)
    with pytest.raises(LimitError):
        statehsp.run("stabilizer", PAIR, backend=service.sampler, noisy=False, max_shots=300)
    assert service.shots == 256


def test_a_run_whose_shots_were_rounded_up_resumes_to_the_same_result(service):
    twirl(service, num_randomizations=4, shots_per_randomization=400)
    options = TWIRLED | {"shots": 2000, "checkpoint": "run.jsonl"}
    first, again = solve(service, **options), solve(service, **options)
    assert (service.shots, first.cost.shots) == (6400, 6400)
    assert first.to_dict() == again.to_dict()


def test_shots_that_were_rounded_up_count_against_the_cap_of_a_resumed_run(service):
    twirl(service, num_randomizations=4, shots_per_randomization=400)
    options = {"backend": service.sampler, "shots": 1000, "max_shots": 5000, "seed": 1}
    for _ in range(2):
        with pytest.raises(LimitError, match="has had 3,200 shots"):
            statehsp.run("stabilizer", SINGLET, checkpoint="run.jsonl", **options)
    assert service.shots == 3200


def test_shots_that_are_left_over_serve_an_equal_circuit(service):
    twirl(service)
    runner = jobs_on(QiskitBackend(service.sampler), noisy=False)
    for _ in range(3):
        runner.run(Circuit([2], [Operation(Fourier(), (0,))], [0]), 20)
    assert service.shots == runner.shots == 64


@pytest.mark.parametrize(
    ("ending", "starts", "counts"),
    [(RAN_TOO_LONG, True, True), (CANCELLED, True, True), (CANCELLED, False, False)],
    ids=str,
)
def test_a_job_that_was_stopped_counts_against_the_cap_if_it_ran(service, ending, starts, counts):
    options = {"noisy": True, "shots": 400, "checkpoint": "run.jsonl"}
    service.failures, service.starts = [ending], starts
    with pytest.raises(BackendError, match="gave no shots"):
        solve(service, **options)
    if counts:
        with pytest.raises(LimitError, match="may have paid for 400"):
            solve(service, **options)
    else:
        solve(service, **options)
    assert len(service.jobs) == (1 if counts else 2)


@pytest.mark.parametrize(
    "faults", [{}, {"find": [429]}, {"find": [429] * 4}, {"cancel": [429]}], ids=str
)
def test_the_duplicate_that_the_clients_own_repeat_makes_is_cancelled(service, faults):
    service.queue_polls = 1
    service.faults["submit"] += [ACT_AND_504]
    for request, met in faults.items():
        service.faults[request] += met
    result = solve(service, noisy=True, shots=400)
    assert (len(service.jobs), service.shots, result.cost.shots) == (2, 400, 400)


def test_a_duplicate_that_has_run_is_kept_and_counted(service):
    service.faults["submit"] += [ACT_AND_504]
    result = solve(service, **TWIRLED, shots=400)
    assert (len(service.jobs), service.shots, result.cost.shots) == (2, 800, 800)


def test_the_retries_start_afresh_after_a_good_poll(service):
    service.queue_polls = 5
    service.faults["poll"] += [429, None] * 5
    solve(service, retries=1)
    assert (len(service.jobs), service.faults["poll"]) == (1, [])


def rescued(caplog):
    [path] = re.findall(r'To resume, run again with checkpoint="(\S+)"', caplog.text)
    return path


def test_an_inconclusive_run_keeps_its_shots(service, caplog):
    options = {"backend": service.sampler, "seed": 1}
    with pytest.raises(InconclusiveError):
        statehsp.run("stabilizer", SINGLET, shots=4, **options)
    assert service.shots == 4
    result = statehsp.run("stabilizer", SINGLET, shots=1000, checkpoint=rescued(caplog), **options)
    assert service.jobs["job1"]["shots"] == 996
    assert result.cost.shots == service.shots


@pytest.mark.parametrize(("number", "sent"), [(signal.SIGTERM, 1), (signal.SIGINT, 2)])
def test_a_signal_leaves_a_checkpoint(service, caplog, monkeypatch, number, sent):
    """Ctrl-C cancels the waiting job. After SIGTERM it runs on, and is collected."""
    passed_on, main = [], threading.main_thread().ident
    monkeypatch.setattr(signal, "raise_signal", passed_on.append)
    service.queue_polls = 3
    service.faults["poll"] += [lambda: signal.pthread_kill(main, number)]
    with pytest.raises((SystemExit, KeyboardInterrupt)):
        solve(service, **TWIRLED, shots=400)
    assert passed_on == ([number] if number == signal.SIGTERM else [])
    solve(service, **TWIRLED, shots=400, checkpoint=rescued(caplog))
    assert (len(service.jobs), service.shots) == (sent, 400)
