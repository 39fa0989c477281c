"""Advice is spelled as its reader would type it."""

import copy
import pickle
from pathlib import Path

import pytest

import statehsp
from statehsp.errors import InconclusiveError, StateHSPError
from statehsp.messages import Message, Setting, Subcommand, Term, in_shell, joined
from support import cli

ADVICE = Message("Give {}.", Setting("exact", True))


@pytest.mark.parametrize(
    ("term", "python", "shell"),
    [
        (Setting("exact", True), "exact=True", "--exact"),
        (Setting("noisy", False), "noisy=False", "--no-noisy"),
        (Setting("epsilon", 0.001), "epsilon=0.001", "--epsilon 0.001"),
        (Setting("seed", 0), "seed=0", "--seed 0"),
        (Setting("max_shots"), "`max_shots`", "--max-shots"),
        (Setting("checkpoint", "my run"), 'checkpoint="my run"', "--checkpoint 'my run'"),
        (Setting("dimension", (2, 3)), "dimension=(2, 3)", "--dimension 2,3"),
        (Setting("items", ["X", "Z"], repeat_as="item"), "items=['X', 'Z']", "--item X --item Z"),
        (Subcommand("export"), '`statehsp.run("export", ...)`', "`statehsp export`"),
        (Subcommand("export", "export_circuit"), "`export_circuit`", "`statehsp export`"),
        (Term("to_dict()", "--json"), "to_dict()", "--json"),
    ],
)
def test_a_term_has_two_spellings(term, python, shell):
    assert (str(term), in_shell(term)) == (python, shell)


def test_a_users_text_is_never_respelled():
    message = Message("{} and {name!r}: {}", "{0} exact=True", ADVICE, name="--exact %s")
    assert message == "{0} exact=True and '--exact %s': Give exact=True."
    assert in_shell(message) == "{0} exact=True and '--exact %s': Give --exact."


def test_terms_survive_being_built_on():
    assert in_shell("No. " + ADVICE + " Now.") == "No. Give --exact. Now."
    assert in_shell(joined(" ", [None, "No.", "", ADVICE])) == "No. Give --exact."
    assert in_shell(Message("({})", StateHSPError("no", cure=ADVICE))) == "(no. Give --exact.)"


@pytest.mark.parametrize("kind", [StateHSPError, InconclusiveError])
@pytest.mark.parametrize("clone", [copy.deepcopy, lambda error: pickle.loads(pickle.dumps(error))])
def test_an_error_keeps_its_parts_in_another_process(kind, clone):
    error = clone(kind("it is close", cure=ADVICE).at("line 3"))
    assert (error.where, error.cause, error.cure) == ("line 3", "it is close", "Give exact=True.")
    assert error.args == (str(error),) == ("line 3: it is close. Give exact=True.",)
    assert in_shell(error.at("a.qasm")) == "a.qasm: line 3: it is close. Give --exact."


WEAK = 'OPENQASM 2.0; include "qelib1.inc"; qreg q[2]; ry(0.002) q[0]; cx q[0],q[1];'
COIN = 'OPENQASM 2.0; include "qelib1.inc"; qreg q[1]; creg c[1]; h q; measure q -> c; x q;'


@pytest.mark.parametrize(
    ("command", "text", "key", "python", "shell"),
    [
        ("stabilizer", COIN, "guarantee", "`outcomes` chooses", "--outcomes chooses"),
        ("compress", COIN, None, "`outcomes` chooses", "--outcomes chooses"),
        ("trace", COIN, None, "`outcomes` chooses", "--outcomes chooses"),
    ],
)
def test_an_answer_is_spelled_for_its_reader(capsys, command, text, key, python, shell):
    Path("in.qasm").write_text(text)
    result = pickle.loads(pickle.dumps(statehsp.run(command, "in.qasm", seed=1)))
    assert python in str(result)
    assert shell in " ".join(cli(capsys, command, "in.qasm", "--seed", "1")[1].split())
    if key:
        assert python in getattr(result, key)
        assert shell in result.to_dict()[key]
        assert type(result.to_dict()[key]) is str


def test_a_caution_is_spelled_for_its_reader():
    Path("in.qasm").write_text(WEAK)
    result = pickle.loads(pickle.dumps(statehsp.run("unentanglement", "in.qasm", seed=1)))
    assert "give exact=True." in result.caution
    assert "give --exact." in result.to_dict()["caution"]
    assert type(result.to_dict()["caution"]) is str


def test_errors_and_notes_are_spelled_for_their_reader(capsys, caplog):
    Path("in.qasm").write_text(WEAK)
    with pytest.raises(StateHSPError) as refusal:
        statehsp.run("stabilizer", "in.qasm", max_qubits=1)
    assert refusal.value.cure == "Raise the limit with `max_qubits` if you mean it."
    assert "with --max-qubits if" in cli(capsys, "stabilizer", "in.qasm", "--max-qubits", "1")[2]
    note = cli(capsys, "stabilizer", "in.qasm", "--shots", "5")[2]
    assert "note: --shots limits the solver only with --noisy." in note
    assert "`shots` limits the solver only with noisy=True." in caplog.text
