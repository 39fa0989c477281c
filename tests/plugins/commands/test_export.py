"""Exported circuits are run by Qiskit's own simulator, and held against the paper's law."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from qiskit import qasm2, qasm3
from qiskit.primitives import StatevectorSampler
from qiskit.quantum_info import Statevector

import statehsp
from statehsp import AbelianGroup, StateHSPError, registry
from statehsp.base.config import resolve
from statehsp.circuits import Circuit, Fourier, MultiplyAdd, Operation
from statehsp.representations import CircuitRepresentation, Measurement
from statehsp_apps.translation import Translation
from statehsp_plugins.commands.manifest import read_manifest
from support import cli, cli_json, paper_law, random_vector

EXAMPLES = Path(__file__).parents[3] / "docs" / "examples"
#: As release 0.1 writes it. Every later release must still read it.
STORED = {
    "schema": 1,
    "application": "translation",
    "options": {"shape": [2, 3]},
    "epsilon": 0.01,
    "delta": 0.01,
    "seed": 1,
    "circuit": "ring.qasm",
    "shots": 1281,
    "dimensions": [2, 2, 2, 2, 2, 2],
    "sites": ["a", "b", "c", "d", "e", "f"],
    "group": [2, 3],
    "width": 3,
    "label": ["c0", "2*c1 + c2"],
}


@pytest.fixture(autouse=True)
def _inputs(_clean_surroundings):
    for name in ("pairs.qasm", "ring.qasm", "ghz.qasm"):
        shutil.copy(EXAMPLES / name, name)
    for size in (2, 3, 6, 8, 9):
        np.save(f"{size}.npy", random_vector(size, size))


def exported_law(circuit, manifest):
    """The law of the labels, from the circuit's exact state and the manifest alone."""
    read = {
        circuit.find_bit(step.clbits[0]).index: circuit.find_bit(step.qubits[0]).index
        for step in circuit.data
        if step.name == "measure"
    }
    assert circuit.num_clbits == len(read) == manifest.width
    state = Statevector(circuit.remove_final_measurements(inplace=False))
    chances = state.probabilities([read[bit] for bit in range(manifest.width)])
    bits = np.arange(len(chances))[:, None] >> np.arange(manifest.width) & 1
    labels = manifest.labels(manifest.pose(resolve({})[0])[2], bits)
    law = np.zeros(manifest.group)
    np.add.at(law, tuple(labels.T), chances)
    return law


def assert_exports_the_law(capsys, name, source, options, version=2):
    flags = [
        word
        for key, value in options.items()
        for item in (value if isinstance(value, list) else [value])
        for word in (f"--{key.removesuffix('s')}", item)
    ]
    words = [name, *filter(None, [source]), *flags, "--output=c.qasm", "--qasm", version]
    cli_json(capsys, "export", *words)
    circuit = qasm2.load("c.qasm", strict=True) if version == 2 else qasm3.load("c.qasm")
    factory = registry.load("application", name)
    settings, values = resolve(options, factory.options)
    due = paper_law(factory(settings, **values).problem(source))
    law = exported_law(circuit, read_manifest("c.manifest.json"))
    np.testing.assert_allclose(law, due, atol=1e-7)
    return circuit


@pytest.mark.parametrize(
    ("name", "source", "options", "qubits"),
    [
        ("unentanglement", "pairs.qasm", {}, 10),
        ("unentanglement", "8.npy", {"order": "little"}, 6),
        ("unentanglement", "6.npy", {"dimension": "3,2"}, 8),
        ("stabilizer", "ghz.qasm", {}, 8),
        ("stabilizer", "8.npy", {}, 6),
        ("stabilizer", "3.npy", {"dimension": 3}, 6),
        ("translation", "ring.qasm", {}, 9),
        ("translation", "ring.qasm", {"shape": "2x3"}, 9),
        ("translation", "8.npy", {}, 5),
        ("symmetry", "8.npy", {"generators": ["-XYI", "IIZ"]}, 3),
        ("symmetry", "8.npy", {"generators": ["XXI", "ZZI"]}, 5),
        ("symmetry", "9.npy", {"generators": ["(0 1)"], "dimension": 3}, 5),
        ("simon", None, {"secrets": ["110"]}, 5),
        ("fractional-simon", None, {"size": 2, "seed": 5, "epsilon": 0.3}, 6),
        ("copy-bound", None, {"group": "Z4xZ3", "hidden": ["2,0"], "seed": 5}, 5),
    ],
)
def test_the_counts_have_the_papers_law(capsys, name, source, options, qubits):
    assert assert_exports_the_law(capsys, name, source, options).num_qubits == qubits


def test_openqasm_3_has_the_same_law(capsys):
    assert_exports_the_law(capsys, "translation", "8.npy", {}, version=3)
    assert Path("c.qasm").read_text().startswith("OPENQASM 3")


def test_a_decoding_with_no_formula_falls_back_on_the_fourier_circuit(capsys, monkeypatch):
    class Controlled(CircuitRepresentation):
        def measurement(self):
            rotated = Circuit([2] * 3, [Operation(Fourier(), (2,))], [0, 2])
            return Measurement(rotated, lambda bits: bits[:, :1] & bits[:, 1:])

    def problem(self, source):
        cnot = Circuit([2] * 3, [Operation(MultiplyAdd(), (0, 2))])
        return statehsp.Problem(
            Controlled(AbelianGroup([2]), [cnot]), statehsp.read_state(source), 0.1
        )

    monkeypatch.setattr(Translation, "problem", problem)
    assert assert_exports_the_law(capsys, "translation", "8.npy", {}).num_qubits == 4


@pytest.mark.parametrize(
    ("words", "key", "answer"),
    [
        (["unentanglement", "pairs.qasm"], "factors", [[0, 2], [1, 3], [4]]),
        (["translation", "ring.qasm"], "period", 3),
        (["symmetry", "ghz.qasm", "--generator", "XXXX"], "phases", [0.5]),
        (["fractional-simon", "--size", 2, "--epsilon", 0.9], "correct", True),
        (["hsp", "table.json", "--group", "Z6"], "generators", [[3]]),
    ],
)
def test_the_suggested_shots_are_analysed_without_the_input(capsys, words, key, answer):
    Path("table.json").write_text("[5, 6, 7, 5, 6, 7]")
    written = cli_json(capsys, "export", *words, "--seed", 3)
    job = StatevectorSampler(seed=1).run([qasm2.load(written["circuit"])], shots=written["shots"])
    Path("counts.json").write_text(json.dumps(job.result()[0].data.c.get_counts()))
    for source in [Path("table.json"), *Path().glob("*.qasm")]:
        source.unlink()
    manifest = written["manifest"]
    result = cli_json(capsys, "analyze", "counts.json", "--manifest", manifest, "--no-noisy")
    assert result["answer"][key] == answer


def test_the_plain_output_names_the_files_and_the_next_step(capsys):
    status, out, _ = cli(capsys, "export", "unentanglement", EXAMPLES / "pairs.qasm")
    assert status == 0
    assert f"{np.ceil(200 * np.log(2**5 / 0.01)):,.0f} shots" in out
    assert "analyze COUNTS --manifest pairs-unentanglement.manifest.json" in out
    assert read_manifest("pairs-unentanglement.manifest.json").label[1] == "c1*c6"
    assert Path("pairs-unentanglement.qasm").is_file()


def test_a_default_name_is_never_replaced_but_a_chosen_one_is(capsys):
    Path("ghz-stabilizer.qasm").write_text("mine")
    status, _, err = cli(capsys, "export", "stabilizer", "ghz.qasm")
    assert (status, Path("ghz-stabilizer.qasm").read_text()) == (2, "mine")
    assert "--output" in err
    for _ in range(2):
        cli_json(capsys, "export", "stabilizer", "ghz.qasm", "--output", "ghz-stabilizer.qasm")
    assert qasm2.load("ghz-stabilizer.qasm").num_qubits == 8


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([], "name an application first"),
        (["ghz.qasm"], "unknown application"),
        (["stabiliser", "ghz.qasm"], "Did you mean 'stabilizer'?"),
        (["stabilizer"], "INPUT"),
        (["stabilizer", "absent.qasm"], "cannot read absent.qasm"),
        (["stabilizer", "ghz.qasm", "--output", "./ghz.qasm"], "is the input"),
        (["stabilizer", "ghz.qasm", "--output", "link.qasm"], "is the input"),
        (["stabilizer", "ghz.qasm", "--manifest", "ghz.qasm"], "is the input"),
        (["stabilizer", "ghz.qasm", "--output", "a", "--manifest", "./a"], "two names"),
        (["stabilizer", "ghz.qasm", "--output", "-"], "not -"),
        (["stabilizer", "ghz.qasm", "--output", "."], "not a file"),
        (["stabilizer", "ghz.qasm", "--output", "absent/c.qasm"], "cannot write absent/c.qasm"),
        (["stabilizer", "ghz.qasm", "--manifest", "absent/m.json"], "cannot write absent/m.json"),
        (["stabilizer", "ghz.qasm", "--qasm", 4], "--qasm takes 2 or 3"),
        (["stabilizer", "ghz.qasm", "--sampler", "amplified"], "from the outcomes of the last"),
        (["stabilizer", "ghz.qasm", "--sampler", "collective"], "cannot be exported"),
        (["stabilizer", "ghz.qasm", "--max-gates", 10], "--max-gates"),
        (["translation", "2.npy"], "nothing to measure"),
    ],
)
def test_a_refusal_leaves_every_file_as_it_was(capsys, words, message):
    Path("link.qasm").symlink_to("ghz.qasm")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    status, out, err = cli(capsys, "export", *words)
    assert (status, out) == (2, "")
    assert message in err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.parametrize("words", [[], ["translation"]])
def test_help(capsys, words):
    status, out, _ = cli(capsys, "export", *words, "--help")
    assert status == 0
    assert "--manifest" in out
    assert ("--shape" in out) == bool(words)


def stored(**changes):
    fields = {key: value for key, value in (STORED | changes).items() if value is not None}
    Path("m.json").write_text(json.dumps(fields))
    return "m.json"


def test_a_manifest_of_the_first_schema_is_read():
    manifest = read_manifest(stored(a_later_addition=1))
    name, application, problem = manifest.pose(resolve({"delta": 0.2})[0])
    assert (name, application.settings.delta, problem.state.names[1]) == ("translation", 0.2, "b")
    bits = np.array([[1, 0, 0], [0, 1, 0], [0, 1, 1]])
    assert manifest.labels(problem, bits).tolist() == [[1, 0], [0, 2], [0, 0]]
    with pytest.raises(StateHSPError, match=r"2 bits a key, but ring\.qasm measures 3"):
        manifest.labels(problem, bits[:, :2])


def test_a_manifest_survives_an_editor_on_windows():
    Path("w.json").write_text(json.dumps(STORED, indent=1), encoding="utf-16", newline="\r\n")
    assert read_manifest("w.json") == read_manifest(stored())


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"schema": 6}, "upgrade statehsp"),
        ({"schema": None}, "no 'schema'"),
        ({"width": None}, "no 'width'"),
        ({"width": True}, "'width' must be a whole number"),
        ({"epsilon": float("nan")}, "'epsilon' must be above 0"),
        ({"group": []}, "'group' must be a list"),
        ({"sites": ["a"]}, "differ in length"),
        ({"label": ["c0", "c3"]}, "past the width"),
        ({"label": ["c0", "abs(c1)"]}, "not a sum of terms"),
        ({"application": "translate"}, "Did you mean 'translation'"),
        ({"options": {"shap": [2, 3]}}, "Did you mean 'shape'"),
        ({"options": {"shape": "wide"}}, "'shape' in the manifest takes"),
        ({"options": {"shape": [3, 2]}}, "its options give torus:3x2"),
        ({"application": "symmetry", "options": {}}, "lacks the option 'generators'"),
    ],
)
def test_a_damaged_manifest_is_refused(changes, message):
    with pytest.raises(StateHSPError, match=message):
        read_manifest(stored(**changes)).pose(resolve({})[0])


@pytest.mark.parametrize("text", ["", "[1]", "{'schema': 1}", "[" * 100_000], ids=len)
def test_a_file_that_is_no_manifest_is_refused(text):
    Path("m.json").write_text(text)
    with pytest.raises(StateHSPError, match="not a usable manifest"):
        read_manifest("m.json")


def test_the_record_of_a_circuit_that_measures_is_told_and_kept(capsys):
    head = 'OPENQASM 2.0; include "qelib1.inc"; qreg q[2]; creg c[1];'
    Path("dyn.qasm").write_text(f"{head} h q[0]; cx q[0],q[1]; measure q[0] -> c[0]; h q[0];")
    told = "measurement results 1, which have probability 0.5"
    for command in ("estimate", "export"):
        status, _, notes = cli(capsys, command, "unentanglement", "dyn.qasm", "--outcomes", "1")
        assert (status, told in notes) == (0, True)
    Path("counts.json").write_text('{"0000": 900}')
    words = "counts.json", "--manifest", "dyn-unentanglement.manifest.json", "--no-noisy"
    assert told in cli(capsys, "analyze", *words)[1]
