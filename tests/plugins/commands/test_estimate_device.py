"""What an estimate says of a device, held against rehearsals on it."""

from pathlib import Path

import pytest
import qiskit_ibm_runtime
import stim

import statehsp
from statehsp import InconclusiveError, StateHSPError
from statehsp.circuits import Circuit, Fourier, Operation
from statehsp_plugins.backends.sdks.rehearsal.backend import RehearsalBackend
from statehsp_plugins.commands import estimate_cost
from support import cli, cli_json

GHZ = Path(__file__).parents[3] / "docs/examples/ghz.qasm"


def ghz(qubits):
    return stim.Circuit("H 0\n" + "\n".join(f"CX {q} {q + 1}" for q in range(qubits - 1)))


@pytest.fixture(scope="module")
def fez():
    return RehearsalBackend("fake_fez")


@pytest.fixture(autouse=True)
def no_service(monkeypatch):
    monkeypatch.setattr(
        qiskit_ibm_runtime, "QiskitRuntimeService", lambda **_: pytest.fail("a service was opened")
    )


def quickly(source, **options):
    return estimate_cost("stabilizer", source, epsilon=0.5, overlap=0, quotient=2, **options)


def test_a_likely_signal_survives_a_rehearsal_of_the_same_circuit(fez):
    estimate = quickly(ghz(8), backend=fez)
    two = estimate.schemes["two_copies"]
    assert (estimate.recommended, two.outlook) == ("two_copies", "likely")
    result = statehsp.run("stabilizer", ghz(8), backend=fez, seed=1)
    assert len(result.answer.stabilizers) == 8
    routing = result.device
    assert (routing.layout, routing.two_qubit_gates) == (two.layout, two.two_qubit_gates)
    assert two.billed_seconds == pytest.approx(2 + 8000 * 0.00035)


def test_one_copy_is_advised_where_two_lose_a_heavy_stabilizer(fez):
    estimate = quickly(ghz(28), backend=fez)
    one, two = estimate.schemes["one_copy"], estimate.schemes["two_copies"]
    assert (one.two_qubit_gates, one.outlook, two.outlook) == (27, "likely", "light only")
    assert "likely to survive with one copy" in str(estimate).splitlines()[0]
    with pytest.raises(InconclusiveError):
        statehsp.run("stabilizer", ghz(28), backend=fez, seed=1)
    preparation = statehsp.read_state(ghz(28)).preparation.on(range(28))
    in_x = Circuit(
        [2] * 28, [preparation, *(Operation(Fourier(), (q,)) for q in range(28))], range(28)
    )
    parity = 1 - 2 * (fez.run(in_x, 40_000, 1).sum(axis=1) % 2).mean()
    assert parity == pytest.approx(one.signal, abs=0.05)


def test_no_query_circuit_is_advised_under_noise():
    assert estimate_cost("stabilizer", ghz(2)).cheaper == "query"
    estimate = estimate_cost("stabilizer", ghz(2), backend="qiskit:fake_manila")
    assert estimate.to_dict()["cheaper"] == "copy"
    assert "query model is cheaper" not in str(estimate)


def test_a_dead_coupler_is_named_with_its_sites(fez):
    estimate = quickly(ghz(3), backend=fez, initial_layout=[26, 27, 28])
    [fault] = estimate.to_dict()["schemes"]["one_copy"]["faults"]
    assert fault == {"qubits": [27, 28], "error": 1, "sites": [1, 2]}
    assert "the layout has 3 qubits" in estimate.schemes["two_copies"].obstacle
    assert estimate.recommended is None
    assert "unlikely to survive" in str(estimate).splitlines()[0]


def test_a_scheme_that_is_too_wide_leaves_the_other(capsys):
    words = "estimate", "stabilizer", GHZ, "--backend", "rehearsal:fake_manila", "--epsilon", 0.5
    report = cli_json(capsys, *words)
    assert report["recommended"] == "one_copy"
    assert "takes 8 qubits" in report["schemes"]["two_copies"]["obstacle"]
    assert "(--single-copy)" in cli(capsys, *words)[1]


def test_one_copy_without_a_device_is_the_preparation():
    estimate = quickly(ghz(4), single_copy=True)
    one = estimate.schemes["one_copy"]
    assert (one.qubits, one.two_qubit_gates, one.layout, one.signal) == (4, 3, None, None)
    assert str(estimate).startswith("These circuits are not routed")


@pytest.mark.parametrize(
    ("application", "options", "message"),
    [
        ("translation", {"single_copy": True}, "is for stabilizer and unentanglement"),
        ("stabilizer", {"backend": "rehersal"}, "Did you mean 'rehearsal'"),
        ("stabilizer", {"initial_layout": [0, 1]}, "takes no layout"),
    ],
)
def test_a_setting_that_cannot_be_obeyed_is_refused(application, options, message):
    with pytest.raises(StateHSPError, match=message):
        estimate_cost(application, GHZ, **options)
