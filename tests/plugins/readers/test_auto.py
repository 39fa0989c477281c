import io
import os
import random
import subprocess
import sys
from pathlib import Path

import cirq
import numpy as np
import pytest

from statehsp import Settings, StateHSPError
from statehsp_plugins.readers import auto
from support import cli, cli_json

BELL = np.array([1, 0, 0, 1]) / np.sqrt(2)
A, B = cirq.LineQubit.range(2)
TEXTS = {
    "qasm2": '// Bell \u00e9\nOPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[2];\ncreg c[2];\n'
    "gate g(t) a,b {\n  ry(t/2) a;\n  cx a,b;\n}\ng(pi) q[0],q[1];\nmeasure q -> c;\n",
    "qasm3": 'OPENQASM 3;\ninclude "stdgates.inc"; // \u00e9\nconst int n = 2;\nqubit[n] q;\n'
    "gate g(t) a { ry(t / 2) a; }\ng(pi) q[0];\n"
    "for int i in [1:n - 1] {\n  ctrl @ pow(3) @ x q[0], q[i];\n}\nbit[2] c = measure q;\n",
    "stim": "# Bell \u00e9\nR 0 1\nREPEAT 3 {\n  H 0\n}\nCX 0 1\nM(0.1) 0 1\nDETECTOR rec[-1]\n",
    "cirq": cirq.to_json(cirq.Circuit(cirq.H(A), cirq.CNOT(A, B)), indent=None),
    "csv": "index,real,imag # \u00e9\n0,0.7071,0\n1,0,0\n2,0,0\n3,0.7071,0\n",
    "list": "[0.7071+0i, 0,\n (0,0), 7.071e-1]\n",
}
every_text = pytest.mark.parametrize("text", TEXTS.values(), ids=TEXTS)


def npy(array):
    np.save(stream := io.BytesIO(), array)
    return stream.getvalue()


@every_text
def test_the_content_decides_whatever_the_name(inputs, text):
    for name in ("\u00e9tat 1.TXT", "a.QASM", "a.stim", "a.npy", "a.json", "a"):
        inputs.check(text, BELL, name=name)
        inputs.check(npy(BELL), BELL, name=name)


@every_text
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings_and_line_ends(inputs, text, encoding):
    for end in ("\r\n", "\r"):
        inputs.check(text.replace("\n", end).encode(encoding), BELL)


@pytest.mark.parametrize("content", [*map(str.encode, TEXTS.values()), npy(BELL)], ids=range(7))
def test_standard_input(capsys, monkeypatch, content):
    reader, writer = os.pipe()
    os.write(writer, content)
    os.close(writer)
    with os.fdopen(reader) as pipe:
        monkeypatch.setattr(sys, "stdin", pipe)
        result = cli_json(capsys, "stabilizer", "-", "--seed", 1, "--backend", "numpy")
    assert result["answer"]["stabilizers"] == ["+XX", "+ZZ"]


def test_a_long_comment_does_not_hide_the_format(inputs):
    inputs.check("// licence \u00e9\n" * 10_000 + TEXTS["qasm2"], BELL)


def test_the_plain_output_names_sites_as_the_file_does(capsys):
    Path("a.qasm").write_text("OPENQASM 2.0; qreg q[1]; qreg anc[3]; h q; cx q[0],anc[2];")
    status, out, _ = cli(capsys, "unentanglement", "a.qasm", "--seed", 1)
    assert status == 0
    assert any("q[0]" in line and "anc[2]" in line for line in out.splitlines())


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        ("", {}, "is empty"),
        (b"\x89PNG\r\n\x1a\n\0\0", {}, "no known format"),
        (b"\x1f\x8b\x08", {}, "gunzip"),
        (b"\x80\x04\x95\0\0", {"name": "a.npy"}, "not valid NumPy data"),
        ('{"00": 5, "11": 7}', {}, "statehsp analyze"),
        ("h q[0];", {"name": "a.qasm"}, "line 1: 'q' is not defined"),
        ("OPENQASM 4;", {}, "version 2 or 3"),
        ("H 0", {"format": "text"}, "no numbers"),
        ("H 0", {"format": "qsam"}, "Did you mean 'qasm'"),
        ("H 0", {"format": "qiskit"}, "no Qiskit circuit"),
        ("H 0", {"format": "mps"}, "no numbered tensors"),
        ("H 0\n" * 100, {"max_file_bytes": 99}, "--max-file-bytes"),
        (BELL, {"format": "qasm"}, "takes no ndarray"),
        (None, {}, "no reader takes None"),
        ({"00"}, {}, "no reader takes a set"),
        ([[1, 0], [1]], {}, "not an array of numbers"),
    ],
    ids=range(16),
)
def test_refusals(inputs, source, options, message):
    inputs.refuse(source, message, **options)


def test_amplitudes_import_no_sdk():
    np.save("bell.npy", BELL)
    script = (
        "import sys, statehsp; statehsp.read_state('bell.npy');"
        "print({'qiskit', 'cirq', 'pennylane', 'stim', 'quimb', 'openqasm3'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"


def mutated(content, rng):
    """Cut, repeat, move or replace a few short stretches."""
    words = [b"-1", b"0", b"1e999", b"9" * 25, b"\xff", *(bytes([c]) for c in b'(){}[];,."\n#@ ')]
    for _ in range(rng.randint(1, 3)):
        start, other = rng.randrange(len(content) + 1), rng.randrange(len(content) + 1)
        insert = rng.choice([b"", rng.choice(words), content[other : other + rng.randint(1, 12)]])
        content = content[:start] + insert + content[start + rng.choice([0, 1, 1, 5]) :]
    return content


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("content", [*map(str.encode, TEXTS.values()), npy(BELL)], ids=range(7))
def test_a_damaged_file_gives_a_unit_vector_or_a_refusal(inputs, content):
    rng, accepted = random.Random(1), 0
    inputs.state(content)
    for _ in range(int(os.environ.get("FUZZ_ROUNDS", 100))):
        try:
            vector = inputs.vector(mutated(content, rng), max_qubits=12, max_gates=1000)
        except StateHSPError:
            continue
        assert np.linalg.norm(vector) == pytest.approx(1)
        accepted += 1
    assert accepted


@pytest.mark.parametrize(
    "text",
    [
        "STATE:\n|0\u27e9: 0.6000+0.0000\U0001d456\n|1\u27e9: 0.8000+0.0000\U0001d456\n",
        "GHZ 1\nSTATE:\n|1\u27e9: 1.0000+0.0000\U0001d456\n",
        "N 1\n5E+00\n5E+00\n",
    ],
    ids=range(3),
)
def test_printed_amplitudes_go_to_the_text_reader(monkeypatch, text):
    monkeypatch.setattr(auto, "_hand_over", lambda reader, *_: reader)
    Path("input").write_text(text, encoding="utf-8")
    assert auto.read.as_written(Path("input"), Settings(seed=0)) == "text"
