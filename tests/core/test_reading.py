import types
from fractions import Fraction
from pathlib import Path

import pytest

from statehsp import LimitError, Plugin, StateHSPError, hookimpl, read_state, registry
from statehsp.config import resolve
from statehsp.states import State


@pytest.fixture
def _third_party(monkeypatch):
    def read(source, settings):
        return State([5], [type(source).__name__])

    @hookimpl
    def statehsp_readers():
        return [Plugin("mine", "", read, suffixes=(".my.gz",), packages=("fractions",))]

    module = types.ModuleType("mine")
    module.statehsp_readers = statehsp_readers
    plugins = registry.registry.__wrapped__()
    plugins.register(module, "mine")
    monkeypatch.setattr(registry, "registry", lambda: plugins)


@pytest.mark.usefixtures("_third_party")
def test_a_reader_is_found_by_suffix_package_or_name():
    assert read_state("state.MY.GZ").dimensions == (5,)
    assert read_state(Fraction(1)).names == ("Fraction",)
    assert read_state([1, 0], resolve({"format": "mine"})[0]).names == ("list",)
    assert read_state([1, 0]).dimensions == (2,)


def test_a_state_passes_through_within_the_limit():
    state = State([2, 2, 2])
    assert read_state(state) is state
    with pytest.raises(LimitError, match="--max-qubits"):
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
