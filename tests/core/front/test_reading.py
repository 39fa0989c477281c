from fractions import Fraction
from pathlib import Path

import pytest

from statehsp import LimitError, Plugin, StateHSPError, read_state
from statehsp.base.config import resolve
from statehsp.states import State


@pytest.fixture
def _third_party(install):
    def read(source, settings):
        return State([5], [type(source).__name__])

    install("reader", Plugin("mine", "", read, suffixes=(".my.gz",), packages=("fractions",)))


@pytest.mark.usefixtures("_third_party")
def test_a_reader_is_found_by_suffix_package_or_name():
    assert read_state("state.MY.GZ").dimensions == (5,)
    assert read_state(Fraction(1)).names == ("Fraction",)
    assert read_state([1, 0], resolve({"format": "mine"})[0]).names == ("list",)
    assert read_state([1, 0]).dimensions == (2,)


def test_a_state_passes_through_within_the_limit():
    state = State([2, 2, 2])
    assert read_state(state) is state
    with pytest.raises(LimitError, match="`max_qubits`"):
        read_state(state, resolve({"max_qubits": 2})[0])


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("missing.qasm", "cannot read missing.qasm: No such file"),
        (Path(), "cannot read"),
        ("OPENQASM 2.0;\nqreg q[1];", "is not a path"),
    ],
)
def test_bad_paths(source, message):
    with pytest.raises(StateHSPError, match=message):
        read_state(source)
