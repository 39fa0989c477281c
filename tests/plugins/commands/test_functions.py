"""Each command's typed function, on Python's own objects and against its command line."""

import json
from pathlib import Path

import numpy as np
import pytest
import stim
from qiskit import QuantumCircuit, qasm2
from qiskit.primitives import StatevectorSampler

from statehsp import InconclusiveError, StateHSPError
from statehsp_plugins.backends.simulators.reference import NumpyBackend
from statehsp_plugins.commands import (
    analyze_counts,
    check_plugin,
    estimate_cost,
    export_circuit,
    list_plugins,
    plot_file,
    run_sweep,
)
from support import cli, cli_json

GHZ = Path(__file__).parents[3] / "docs/examples/ghz.qasm"
COIN = "H 0\nCX 0 1\nM 0\nH 0"


def measure(export):
    circuits = [qasm2.load(path) for path in export.circuits]
    job = StatevectorSampler(seed=1).run(circuits, shots=1000)
    return [each.data.c.get_counts() for each in job.result()]


def test_two_rounds_on_a_circuit_in_memory_give_the_signs():
    singlet = QuantumCircuit(2)
    singlet.x([0, 1])
    singlet.h(0)
    singlet.cx(0, 1)
    bell = export_circuit("stabilizer", singlet)
    assert bell.circuits == (Path("stabilizer.qasm"),)
    first = analyze_counts(measure(bell), manifest=bell.manifest, seed=1)
    signs = export_circuit("stabilizer", singlet, signs=first)
    second = analyze_counts(measure(signs), manifest=signs.manifest)
    assert set(second.answer.stabilizers) == {"-XX", "-ZZ"}


@pytest.mark.parametrize("spelling", [str, Path])
def test_export_never_replaces_its_input(spelling):
    Path("in.qasm").write_text(GHZ.read_text())
    with pytest.raises(StateHSPError, match="is the input"):
        export_circuit("stabilizer", spelling("in.qasm"), output="in.qasm")
    assert Path("in.qasm").read_text() == GHZ.read_text()


def test_a_states_caution_starts_every_answer_about_it():
    coin, caution = stim.Circuit(COIN), "This is for one branch"
    bell = export_circuit("stabilizer", coin, seed=1)
    assert json.loads(bell.manifest.read_text())["schema"] == 3
    first = analyze_counts(measure(bell), manifest=bell.manifest, seed=1)
    signs = export_circuit("stabilizer", coin, signs=first, seed=1)
    second = analyze_counts(measure(signs), manifest=signs.manifest)
    guided = analyze_counts(measure(bell), manifest=bell.manifest, circuit=stim.Circuit("H 0 1"))
    for answer in (bell, first, second, guided, estimate_cost("stabilizer", coin)):
        assert str(answer).startswith(caution)
        assert answer.to_dict()["caution"].startswith(caution)
    with pytest.raises(InconclusiveError) as raised:
        analyze_counts({"0000": 1, "1011": 1}, manifest=bell.manifest, noisy=True)
    assert raised.value.result.caution.startswith(caution)


def test_a_chosen_record_needs_no_caution_and_no_newer_schema():
    made = export_circuit("stabilizer", stim.Circuit(COIN), outcomes="1")
    assert (made.caution, json.loads(made.manifest.read_text())["schema"]) == (None, 2)


def test_a_function_returns_what_its_command_prints(capsys):
    estimate = estimate_cost("translation", GHZ, shape=(2, 2), quotient=2)
    words = ["translation", GHZ, "--shape", "2x2", "--quotient", "2"]
    assert estimate.to_dict() == cli_json(capsys, "estimate", *words)
    checked = check_plugin("group", "units:15", seed=3)
    assert f"{checked}\n" == cli(capsys, "check", "group", "units:15", "--seed", "3")[1]
    assert list_plugins().to_dict() == cli_json(capsys, "plugins")


def test_a_plugin_that_fails_is_false(monkeypatch):
    monkeypatch.setattr(NumpyBackend, "run", lambda *job: 1 / 0)
    assert not check_plugin("backend", "numpy")


@pytest.mark.parametrize(
    ("keywords", "flags"),
    [
        ({"size": range(2, 4), "epsilon": np.array([0.5, 0.1])}, "--size 2 3 --epsilon 0.5 0.1"),
        ({"group": "Z4xZ6", "hidden": ("2,0", "0,3")}, "--group Z4xZ6 --hidden 2,0 --hidden 0,3"),
    ],
)
def test_keywords_and_flags_define_the_same_sweep(capsys, keywords, flags):
    sweep = run_sweep("copy-bound", trials=2, output="python.csv", **keywords)
    printed = cli_json(capsys, "sweep", "copy-bound", "--trials", "2", *flags.split())
    assert sweep.to_dict() == printed
    assert sweep.path.read_text() == Path("sweep.csv").read_text()


def test_a_sweep_over_paths_is_drawn():
    sweep = run_sweep("unentanglement", input=GHZ, epsilon=[0.5, 0.1], trials=2)
    picture = plot_file(sweep.path, against="epsilon")
    assert picture.path.read_bytes().startswith(b"\x89PNG")
    assert picture.figure.axes[0].get_xlabel() == sweep.plot().axes[0].get_xlabel()


def test_a_sweep_blames_the_keyword():
    with pytest.raises(StateHSPError, match=r"^`epsilon` takes a number"):
        run_sweep("copy-bound", epsilon=[0.1, 2])


def test_advice_is_spelled_for_whoever_asked(capsys):
    in_python = str(export_circuit("stabilizer", GHZ, output="a.qasm"))
    assert 'analyze_counts(counts, manifest="a.manifest.json")' in in_python
    assert "--" not in in_python + str(estimate_cost("stabilizer", GHZ))
    in_shell = cli(capsys, "export", "stabilizer", GHZ, "--output", "a.qasm")[1]
    assert "statehsp analyze COUNTS --manifest a.manifest.json" in in_shell
    assert "COUNTS --manifest FILE" in json.loads(Path("a.manifest.json").read_text())["reading"]


@pytest.mark.parametrize("function", [export_circuit, estimate_cost])
def test_an_input_in_the_wrong_place_is_refused(function):
    with pytest.raises(StateHSPError, match="name of an application"):
        function(np.array([1, 0]))
    with pytest.raises(StateHSPError, match="takes no input"):
        function("dlog", GHZ, base=2, value=3, modulus=5)


def test_one_input_to_check_needs_no_list():
    assert check_plugin("reader", "qasm", inputs=str(GHZ), seed=1).passed
