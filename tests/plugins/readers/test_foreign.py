import pytest

QIR = """; ModuleID = 'bell'
source_filename = "bell"

define void @main() #0 {
  call void @__quantum__qis__h__body(ptr null)
  ret void
}
"""
TKET = '{"bits": [], "commands": [{"args": [["q", [0]]], "op": {"type": "H"}}], "phase": "0.0"}'


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("# adder\n.version 1.0\n.numvars 1\n.variables a\n.begin\nt1 a\n.end\n", "RevLib.*mqt"),
        (".v 1 2\n.i 1\n\nBEGIN\nH 1\ntof 1 2\nEND\n", r"\.qc format.*from_qc_file"),
        ('Inputs: 0:Qbit\nQGate["H"](0)\nOutputs: 0:Qbit\n', "Quipper.*from_quipper_file"),
        ("Inputs: none\nQInit0(0)\nOutputs: 0:Qbit\n", "Quipper"),
        (QIR, "QIR.*qirtoqasm"),
        (b"BC\xc0\xde5\x14\0\0", "QIR.*from_bitcode"),
        (TKET, "pytket's JSON.*from_dict"),
    ],
    ids=range(7),
)
def test_a_foreign_circuit_is_named_with_its_converter(inputs, content, message):
    for name in ("input", "a.qasm"):
        inputs.refuse(content, message, name=name)


def test_a_mention_of_a_format_is_no_sign_of_it(inputs):
    inputs.check("# .numvars 1\n# .variables a\n# Inputs: none\nX 0", [0, 1])
