"""Which bit is bit 0, and which column is the outcome."""

import json
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import stim

import statehsp
from support import cli, cli_json

#: Bell shots of a pair on qubits 0 and 1 beside a lone qubit 2, with bit 0 first.
SHOTS = (
    stim.Circuit("H 0 3\nCX 0 1 3 4 0 3 1 4 2 5\nH 0 1 2\nM 0 1 2 3 4 5")
    .compile_sampler(seed=1)
    .sample(300)
    .astype(int)
)
KEYS = ["".join(map(str, shot)) for shot in SHOTS]
TUPLES = Counter(map(tuple, SHOTS.tolist()))
FRAME = pd.DataFrame(SHOTS)
OWN_ORDER = {
    "tuples": str(TUPLES),
    "quoted tuples": json.dumps({str(key): count for key, count in TUPLES.items()}),
    "a table of tuples": pd.Series({str(k): n for k, n in TUPLES.items()}, name="count").to_csv(),
    "lists": str(SHOTS.tolist()),
    "rows": FRAME.to_csv(index=False, header=False),
    "rows of floats": (FRAME * 1.0).to_csv(sep=" ", index=False, header=False),
    "numbered columns": FRAME.to_csv(index=False),
    "c0": FRAME.add_prefix("c").to_csv(index=False),
    "q[5] first": FRAME.add_prefix("q[").add_suffix("]").iloc[:, ::-1].to_csv(index=False),
    "q0 with counts": FRAME.add_prefix("q").value_counts().to_csv(),
    "an index too": FRAME.add_prefix("q").to_csv(),
}


@pytest.fixture
def factors(capsys):
    Path("in.qasm").write_text("OPENQASM 2.0; qreg q[3]; h q[0]; cx q[0],q[1];")
    status, out, _ = cli(capsys, "export", "unentanglement", "in.qasm", "--manifest", "m.json")
    assert (status, "--first-bit left" in out) == (0, True)

    def analyze(text, *flags):
        Path("counts").write_text(text)
        words = ["analyze", "counts", "--manifest", "m.json", "--no-noisy", *flags]
        return cli_json(capsys, *words)["answer"]["factors"]

    return analyze


@pytest.mark.parametrize("shape", OWN_ORDER)
def test_a_manifest_reads_each_shape_in_its_own_order(factors, shape):
    assert factors(OWN_ORDER[shape]) == [[0, 1], [2]]


@pytest.mark.parametrize("flags", ["--first-bit left", "--first-bit LEFT --bits 0-5", "--bits 5-0"])
def test_keys_with_bit_0_on_the_left(factors, flags):
    assert factors(json.dumps(Counter(KEYS)), *flags.split()) == [[0, 1], [2]]
    assert factors(str(TUPLES), *flags.split()) == [[0, 1], [2]]


def test_numbers_take_their_width_from_the_manifest(factors):
    assert factors(str(Counter(int(key, 2) for key in KEYS)), "--first-bit=left") == [[0, 1], [2]]


def test_a_manifest_takes_some_of_the_bits(factors):
    padded = json.dumps(Counter(f"{key[::-1]} 000000" for key in KEYS))
    assert factors(padded, "--bits", "6-11") == [[0, 1], [2]]


def analyze(capsys, text, *flags):
    Path("counts").write_text(text)
    status, out, err = cli(capsys, "analyze", "counts", "--group", "Z2^3", "--no-noisy", *flags)
    return status, " ".join(out.split()), err


def test_with_a_group_rows_keep_their_meaning_and_get_a_note(capsys):
    rows = "0,0,1\n1,1,0\n1,1,1\n0,0,0\n0,0,1"
    _, out, err = analyze(capsys, rows)
    assert ("by: 011" in out, "rightmost" in out, "--first-bit left" in err) == (True, True, True)
    _, out, err = analyze(capsys, rows, "--first-bit", "left")
    assert ("by: 110" in out, "leftmost" in out, err) == (True, True, "")


OUTCOMES = np.random.default_rng(0).choice([0, 3, 4, 7], 1024)


@pytest.mark.parametrize("name", ["m", "outcome", 0])
def test_an_index_column_is_no_outcome(capsys, name):
    assert "by: 110" in analyze(capsys, pd.Series(OUTCOMES[:1000], name=name).to_csv())[1]


@pytest.mark.parametrize(("shots", "header"), [(1024, True), (1000, False)])
def test_what_may_be_an_index_is_asked_about(capsys, shots, header):
    text = pd.Series(OUTCOMES[:shots], name="m").to_csv(header=header)
    status, _, err = analyze(capsys, text, "--bits", "0-2")
    assert (status, "index" in err, "--layout shots" in err) == (2, True, True)
    assert "by: 110" in analyze(capsys, text, "--layout", "shots")[1]


@pytest.mark.parametrize(
    "text",
    [
        "0,9\n1,0\n2,0\n3,9\n4,9\n5,0\n6,0\n7,9",
        "outcome,count\n0.0,9\n3.0,9\n4.0,9\n7.0,9",
        "outcome,count\nbits,-\n000,9\n011,9\n100,9\n111,9\nTotal,36",
    ],
)
def test_tables_of_counts(capsys, text):
    assert "by: 110" in analyze(capsys, text)[1]


def test_the_suggested_bits_are_those_that_vary(capsys):
    text = json.dumps({f"{key} 000": 9 for key in ("000", "011", "100", "111")})
    assert "--bits 3-5" in analyze(capsys, text)[2]
    assert "vary are 3-5" in analyze(capsys, text, "--bits", "0-2")[2]


def test_from_python():
    result = statehsp.run("analyze", SHOTS[:, :3] & SHOTS[:, 3:], group="Z2^3", noisy=False)
    assert result.subgroup.generators == ((1, 1, 0), (0, 0, 1))
    with pytest.raises(statehsp.StateHSPError, match="2 sets"):
        statehsp.run("analyze", [{"0": 1}, {"1": 1}], group="Z2")
    with pytest.raises(statehsp.StateHSPError, match="as `statehsp plugins`"):
        statehsp.run("plugins")


def test_a_row_of_units_does_not_hide_the_columns_order(capsys):
    Path("rows.csv").write_text(
        "c3,c2,c1,c0\nbit,bit,bit,bit\n" + "0,0,0,0\n0,0,1,0\n0,0,1,1\n0,0,0,1\n" * 9
    )
    out = cli(capsys, "analyze", "rows.csv", "--bell", "stabilizer", "--no-noisy")[1]
    assert ("  ?ZI\n  ?IZ\n" in out, "the column 'c0'" in out) == (True, True)


@pytest.mark.parametrize("cell", ["NaN", "", "n/a", "#DIV/0!"])
def test_a_damaged_first_shot_is_no_header(capsys, cell):
    Path("rows.csv").write_text(f"c3,c2,c1,c0\n{cell},0,0,1\n" + "0,0,1,0\n0,0,1,1\n" * 9)
    status, _, error = cli(capsys, "analyze", "rows.csv", "--bell", "stabilizer", "--no-noisy")
    assert (status, "line 2" in error, "neither 0 nor 1" in error) == (2, True, True)


def test_a_data_frame_is_read_as_its_file_is():
    shots = [[0, 0, 0, 0], [0, 0, 1, 0], [0, 0, 1, 1], [0, 0, 0, 1]] * 9
    frame = pd.DataFrame(shots, columns=["c3", "c2", "c1", "c0"])
    for source in (frame, frame.value_counts()):
        result = statehsp.run("analyze", source, bell="stabilizer", noisy=False)
        assert result.answer.stabilizers == ("?ZI", "?IZ")
