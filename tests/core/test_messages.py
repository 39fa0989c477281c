"""Advice is spelled as its reader would type it."""

import copy
import pickle

import pytest

from statehsp.errors import InconclusiveError, StateHSPError
from statehsp.messages import Message, Setting, Subcommand, Term, in_shell, joined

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
        (Subcommand("export"), "`statehsp.export`", "`statehsp export`"),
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
