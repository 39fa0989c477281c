"""Single copies from end to end: other tools' shots, exported circuits, and statehsp's own runs."""

import json
from pathlib import Path

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.primitives import StatevectorSampler

import single_copies as made
import statehsp
from statehsp import InconclusiveError, StateHSPError
from statehsp.cli.main import main
from statehsp.interfaces.job_queue import JobQueue
from statehsp.representations import WeylOperators
from statehsp_plugins.commands import analyze_counts, export_circuit

#: The state (|01> + i|10>)|1>, which no mirroring of its sites or letters leaves alone.
LOPSIDED = np.array([0, 0, 0, 1, 0, 1j, 0, 0]) / np.sqrt(2)


@pytest.fixture(autouse=True)
def _in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def stabilizers(source, **options):
    return analyze_counts(source, shadows="stabilizer", **options).answer


def expected():
    return statehsp.run("stabilizer", LOPSIDED, seed=1).answer


def sampled(circuits, shots):
    sampler = StatevectorSampler(seed=np.random.default_rng(1))
    return [each.join_data().get_counts() for each in sampler.run(circuits, shots=shots).result()]


def test_pennylanes_shadows_in_every_form():
    qml = pytest.importorskip("pennylane")

    @qml.set_shots(1500)
    @qml.qnode(qml.device("default.qubit", wires=3, seed=1))
    def measure():
        qml.StatePrep(LOPSIDED, wires=range(3))
        return qml.classical_shadow(wires=range(3), seed=1)

    bits, recipes = both = measure()
    np.savez("named.npz", recipes=recipes, bits=bits)
    np.savez_compressed("plain.npz", bits, recipes)
    np.save("both.npy", both)
    lines = [
        " ".join(f"{'XYZ'[letter]} {1 - 2 * bit}" for letter, bit in zip(*shot, strict=True))
        for shot in zip(recipes, bits, strict=True)
    ]
    Path("lines.txt").write_text("\n".join(["3", *lines]))
    objects = [both, (bits, recipes), qml.ClassicalShadow(bits, recipes)]
    for source in [*objects, "named.npz", "plain.npz", "both.npy", "lines.txt"]:
        assert stabilizers(source) == expected()


def test_qiskits_tomography_by_letters_and_by_its_own_numbers():
    circuits, bases = [], list(made.tomography(LOPSIDED, 1))
    for basis in bases:
        circuits.append(circuit := QuantumCircuit(3))
        circuit.prepare_state(LOPSIDED, [2, 1, 0])
        for site, letter in enumerate(basis):
            if letter == "Y":
                circuit.sdg(site)
            if letter != "Z":
                circuit.h(site)
        circuit.measure_all()
    counts = dict(zip(bases, sampled(circuits, 100), strict=True))
    assert stabilizers(counts) == expected()
    data = [
        {"counts": own, "metadata": {"m_idx": ["ZXY".index(letter) for letter in basis]}}
        for basis, own in counts.items()
    ]
    assert stabilizers(data) == expected()
    mirrored = {b: {key[::-1]: n for key, n in own.items()} for b, own in counts.items()}
    assert stabilizers(mirrored, first_bit="left") == expected()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"00": 5, "11": 7}', "not a basis"),
        ('{"XZ": {"011": 5}}', "2 letters, and its keys 3 bits"),
        ('{"XZ": {"01": 5}, "X": {"1": 5}}', "others of 2"),
        ('{"XZ": "other.json"}', "does not hold shots"),
        ('{"bits": [[0, 2]], "recipes": [[0, 1]]}', "bits first"),
        ('{"bits": [[0, 1]], "recipes": [[0, 3]]}', "other than 0, 1 and 2"),
        ('{"bits": [[0, 1]], "recipes": [[0]]}', "shape"),
        ("X 1 Z -1\nX 1 Z 0", "line 2"),
        ("X 1 Z -1\nX 1", "line 2"),
        ("", "no shots"),
        ("PK\x03\x04", "damaged"),
    ],
)
def test_bad_shadows_are_refused_with_their_cause(text, cause):
    Path("shots").write_text(text)
    with pytest.raises(StateHSPError, match=cause) as caught:
        stabilizers("shots")
    assert caught.value.exit_status == 2


def run_exported(export):
    return sampled([QuantumCircuit.from_qasm_file(str(path)) for path in export.circuits], 300)


def test_exported_bases_settle_what_shadows_left_open(capsys):
    circuit = made.ghz(9)
    Path("ghz.stim").write_text(str(circuit))
    np.savez("first.npz", *made.clifford_shadow(circuit, 1000, seed=1))
    assert main(["analyze", "first.npz", "--shadows", "stabilizer", "--json"]) == 3
    Path("first.json").write_text(capsys.readouterr().out)
    export = export_circuit("stabilizer", "ghz.stim", bases="first.json")
    assert export.qubits == 9
    assert json.loads(export.manifest.read_text())["schema"] == 5
    second = analyze_counts(run_exported(export), manifest=export.manifest)
    assert made.is_whole_group(second.answer.stabilizers, circuit)
    with pytest.raises(StateHSPError, match="names no bases"):
        export_circuit("stabilizer", "ghz.stim", bases=second, output="again.qasm")


def test_an_export_of_single_copies_gives_factors_and_parts():
    circuit = made.ghz(3, copies=2)
    export = export_circuit("unentanglement", circuit, single_copy=True)
    assert len(export.circuits) == 4
    found = analyze_counts(run_exported(export), manifest=export.manifest)
    assert found.answer.factors == ((0, 1, 2), (3, 4, 5))
    export = export_circuit("stabilizer", circuit, single_copy=True, sites="3-5")
    found = analyze_counts(run_exported(export), manifest=export.manifest)
    assert made.is_whole_group(found.answer.stabilizers, made.ghz(3))


@pytest.mark.parametrize("backend", ["auto", "numpy", "mps"])
@pytest.mark.parametrize("question", ["stabilizer", "unentanglement"])
def test_a_run_on_a_simulator_agrees_with_two_copies(question, backend):
    circuit = QuantumCircuit(5)
    circuit.h([0, 4])
    circuit.cx(0, 2)
    circuit.y(2)
    circuit.ry(0.9, 1)
    circuit.cx(1, 3)
    circuit.t(4)
    result = statehsp.run(question, circuit, single_copy=True, backend=backend, seed=1)
    assert result.answer == statehsp.run(question, circuit, seed=1).answer
    assert result.cost.copies == result.cost.circuits == result.evidence["shots"] <= 8000


def test_a_solution_has_the_phases_that_two_copies_give():
    problem = statehsp.Problem(WeylOperators([2] * 3), statehsp.read_state(LOPSIDED), 0.1)
    one, two = (statehsp.solve(problem, single_copy=flag, seed=1) for flag in (True, False))
    assert one.subgroup == two.subgroup
    assert [one.phase(g) for g in one.subgroup.generators] == [
        two.phase(g) for g in two.subgroup.generators
    ]


class Recording(JobQueue):
    """A noiseless device's queue, which keeps every job."""

    max_circuits = 100

    def __init__(self):
        self.jobs, self._simulator = [], statehsp.registry.load("backend", "numpy")()

    def submit(self, circuit, shots, seed, tag):
        return self.submit_together([circuit], shots, seed, tag)

    def submit_together(self, circuits, shots, seed, tag):
        self.jobs.append((circuits, shots, seed))
        return str(len(self.jobs) - 1)

    def collect(self, circuit, job):
        _, shots, seed = self.jobs[int(job)]
        return self._simulator.run(circuit, shots, seed)


class Device(statehsp.Backend):
    name, noisy = "device", True

    def __init__(self):
        super().__init__()
        self.job_queue = Recording()

    def run(self, circuit, shots, seed):
        raise AssertionError("jobs go through the queue")


def test_a_device_gets_one_twirled_job_under_the_cap_and_is_not_paid_twice():
    circuit, options = made.ghz(5), {"single_copy": True, "max_shots": 3000, "checkpoint": "kept"}
    result = statehsp.run("stabilizer", circuit, backend=(device := Device()), **options, seed=1)
    assert made.is_whole_group(result.answer.stabilizers, circuit)
    [(circuits, shots, _)] = device.job_queue.jobs
    assert len(circuits) == 4  # two bases, each with and without its flips
    assert result.cost.shots == result.cost.copies == 4 * shots <= 3000
    for each in circuits:
        assert len(each.dimensions) == 5
        assert sum(len(step.wires + step.controls) > 1 for step in each.flatten()) == 4
    again = statehsp.run("stabilizer", circuit, backend=(device := Device()), **options, seed=2)
    assert (again.answer, device.job_queue.jobs) == (result.answer, [])


def test_a_rehearsal_is_right_and_adds_no_two_qubit_gate():
    circuit = made.ghz(20)
    result = statehsp.run(
        "stabilizer", circuit, backend="rehearsal:fake_fez", single_copy=True, seed=1
    )
    assert made.is_whole_group(result.answer.stabilizers, circuit)
    assert (result.device.two_qubit_gates, result.evidence["bases"]) == (19, 2)


def test_a_dead_coupler_is_named_and_the_rest_is_reported():
    options = {"backend": "rehearsal:fake_fez", "initial_layout": list(range(22, 32)), "seed": 1}
    with pytest.raises(InconclusiveError, match=r"coupler 27-28 \(error 1\)") as caught:
        statehsp.run("stabilizer", made.cluster(10), single_copy=True, **options)
    evidence = caught.value.evidence
    assert {5, 6} <= set(evidence["open_sites"]) <= set(range(3, 9))
    found = {each["pauli"] for each in evidence["expectations"]}
    assert {"-XZIIIIIIII", "+ZXZIIIIIII", "-IIIIIIIIZX"} <= found


@pytest.mark.parametrize(
    ("question", "options", "cause"),
    [
        ("translation", {}, "cannot be answered from single copies"),
        ("stabilizer", {"dimension": 4}, "plain qubits"),
        ("stabilizer", {"exact": True}, "more than one copy"),
        ("stabilizer", {"sampler": "amplified"}, "more than one copy"),
        ("stabilizer", {"decoder": "pauli"}, "no single-copy shots"),
        ("unentanglement", {"weakest": 1}, "two copies"),
        ("unentanglement", {"fermions": True}, "two copies"),
    ],
)
def test_what_needs_two_copies_is_refused(question, options, cause):
    with pytest.raises(StateHSPError, match=cause):
        statehsp.run(question, [1, 0, 0, 0], single_copy=True, **options)
