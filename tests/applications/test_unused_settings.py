"""A setting that a question cannot obey is refused, and never ignored."""

from pathlib import Path

import pytest
import stim
from qiskit.circuit.library import CXGate

from statehsp import StateHSPError
from statehsp_apps.conserved import find_conserved
from statehsp_apps.verify import verify
from support import cli


@pytest.mark.parametrize(
    "options", [{"backend": "nonsense"}, {"single_copy": True}, {"outcomes": "0"}]
)
def test_questions_that_run_no_backend(options):
    with pytest.raises(StateHSPError):
        find_conserved({"XX": 1, "ZI": 1}, **options)
    with pytest.raises(StateHSPError):
        verify(stim.Circuit("CX 0 1 0 1"), clean=1, **options)


def test_a_flag_is_refused_and_a_shared_config_is_not(capsys):
    Path("h.json").write_text('{"XX": 1, "ZI": 1}')
    assert "Drop --single-copy" in cli(capsys, "conserved", "h.json", "--single-copy")[2]
    Path("statehsp.toml").write_text("single-copy = true")
    assert cli(capsys, "conserved", "h.json")[0] == 0


def test_one_of_qiskits_shared_gate_objects_is_read():
    assert set(find_conserved(CXGate(), seed=1).answer.paulis) == {"ZI", "IX"}
