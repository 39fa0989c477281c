"""The results file: resumed, shared, damaged, and saved again by other programs."""

import csv
import io
import random
import re
import subprocess
import sys
import time
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from statehsp import StateHSPError
from statehsp_plugins.commands.sweep import rows, summarize
from statehsp_plugins.commands.sweep.store import locked
from support import cli, cli_json

SWEEP = ["sweep", "fractional-simon", "--size", "2", "--epsilon", "0.5", "1e-5", "--trials", "2"]
FILE = Path("sweep.csv")


@pytest.fixture
def whole(capsys):
    cli_json(capsys, *SWEEP)
    return FILE.read_bytes()


def resaved(content, delimiter=",", change=lambda cell: cell, **options):
    out = io.StringIO()
    table = [list(map(change, row)) for row in csv.reader(content.decode().splitlines())]
    csv.writer(out, delimiter=delimiter, **options).writerows(table)
    return out.getvalue()


def as_excel(cell):
    cell = {"1e-05": "1.00E-05"}.get(cell, cell.removesuffix(".0"))
    return cell.replace(".", ",") if re.fullmatch(r"[-\d.E]+", cell) else cell


def test_a_file_cut_anywhere_resumes_to_the_same_bytes(capsys, whole):
    ends = [match.end() + step for match in re.finditer(b"\n", whole) for step in (-2, -1, 0, 1)]
    for length in {*range(0, len(whole), 29), *ends}:
        FILE.write_bytes(whole[:length])
        cli_json(capsys, *SWEEP)
        assert FILE.read_bytes() == whole, length


def test_a_killed_sweep_resumes(capsys):
    words = [*SWEEP[:-1], "150"]
    process = subprocess.Popen([sys.executable, "-m", "statehsp", *words])
    while process.poll() is None and not (FILE.exists() and FILE.stat().st_size > 3000):
        time.sleep(0.005)
    process.kill()
    assert process.wait() != 0
    cli_json(capsys, *words)
    cli_json(capsys, *words, "--output", "unbroken.csv")
    assert FILE.read_bytes() == Path("unbroken.csv").read_bytes()


def test_more_trials_and_a_wider_grid_extend_the_file(capsys, whole):
    cli_json(capsys, *SWEEP[:-1], "3")
    assert FILE.read_bytes().startswith(whole)
    Path("a.toml").write_text(
        'application = "fractional-simon"\nsize = 2\ntrials = 1\nepsilon = [0.5, 1e-5]\n'
        '[[grid]]\n[[grid]]\nengine = "howell"\n'
    )
    cli_json(capsys, "sweep", "a.toml", "--output", FILE)
    assert pd.read_csv(FILE).engine.fillna("").tolist() == [""] * 6 + ["howell"] * 2


def test_a_deleted_row_is_run_again_and_a_repeated_one_counts_once(capsys, whole):
    header, first, *rest = whole.splitlines(keepends=True)
    FILE.write_bytes(b"".join([header, *rest, header, *rest]))
    cli_json(capsys, *SWEEP)
    assert FILE.read_bytes() == b"".join([header, *rest, first])


@pytest.mark.parametrize(
    ("change", "words", "cause"),
    [
        (bytes, ["--seed", "1"], "from another sweep"),
        (bytes, ["--delta", "0.1"], "from another sweep"),
        (lambda _: b"name,age\nx,3\n", [], "not a sweep's results"),
        (lambda _: b"one line", [], "not a sweep's results"),
        (lambda _: b"\x89PNG\0\0\0", [], "not a text file"),
        (lambda text: text.replace(b"\n1,", b"\n2,"), [], "schema 2"),
        (lambda text: text.replace(b"queries", b"q"), [], "lacks the column queries"),
        (lambda text: text.replace(b",solved\n", b"\n", 1), [], "line 2 "),
        (lambda text: text.replace(b"1e-05", b"0.00"), [], "was rounded"),
        (lambda text: re.sub(rb"(,0,)\d{8,}", rb"\g<1>1.2E+10", text), [], "its seed is not"),
        (lambda text: re.sub(rb"2\.0,\d+", b"2.0,2.000", text), [], "not a plain number"),
    ],
)
def test_a_foreign_or_damaged_file_is_left_as_it_is(capsys, whole, change, words, cause):
    FILE.write_bytes(change(whole))
    status, _, err = cli(capsys, *SWEEP, *words)
    assert (status, cause in err) == (2, True), err
    assert FILE.read_bytes() == change(whole)


def test_a_second_sweep_on_the_same_file_is_refused(whole):
    with locked(FILE):
        command = [sys.executable, "-m", "statehsp", *SWEEP[:-1], "9"]
        second = subprocess.run(command, capture_output=True, text=True)
    assert (second.returncode, "another sweep is writing" in second.stderr) == (2, True)
    assert (FILE.read_bytes(), list(Path().iterdir())) == (whole, [FILE])


@pytest.mark.parametrize(
    "save",
    [
        lambda text: resaved(text).encode("utf-8-sig"),
        lambda text: resaved(text, "\t").encode("utf-16"),
        lambda text: resaved(text, lineterminator="\r", quoting=csv.QUOTE_ALL).encode(),
        lambda text: ("sep=;\r\n" + resaved(text, ";", as_excel) + ";;;\r\n").encode("cp1252"),
        lambda text: pd.read_csv(io.BytesIO(text)).iloc[:, ::-1].to_csv(index=False).encode(),
    ],
)
def test_a_file_saved_by_a_spreadsheet_reads_and_resumes(capsys, whole, save):
    summary = summarize(FILE)
    FILE.write_bytes(save(whole))
    assert summarize(FILE) == summary
    cli_json(capsys, *SWEEP[:-1], "3")
    cli_json(capsys, *SWEEP[:-1], "3", "--output", "clean.csv")
    clean = pd.read_csv("clean.csv")
    pd.testing.assert_frame_equal(pd.read_csv(FILE)[clean.columns], clean)


def test_a_user_s_own_column_is_kept_and_splits_no_series(capsys, whole):
    pd.read_csv(FILE).assign(note=["odd", "", "", ""]).to_csv(FILE)
    assert len(cli_json(capsys, *SWEEP[:-1], "3")["series"]) == 1
    assert pd.read_csv(FILE).note[0] == "odd"


def test_a_task_with_no_right_trial_has_no_known_size(whole):
    FILE.write_bytes(whole.replace(b",1,,solved", b",0,,solved"))
    tasks = summarize(FILE)["tasks"]
    assert {(task["failure_rate"], task["quotient_bits"]) for task in tasks} == {(1, None)}


def test_text_stays_text_on_one_line(capsys):
    np.save('=SUM(1,"2")\n.npy', [1, 0])
    cli_json(capsys, "sweep", "translation", '=SUM(1,"2")\n.npy', "--trials", 1)
    assert len(FILE.read_text().splitlines()) == 2
    assert pd.read_csv(FILE).input[0] == '\'=SUM(1,"2") .npy'


def test_any_damage_gives_a_summary_or_a_refusal(whole):
    rng, outcomes = random.Random(1), set()
    scraps = [b"", b",", b'"', b"\n", b"\r", b"\0", b"\xff", b"-", b"e", b"9" * 400, b"0", b"nan"]
    for _ in range(400):
        content = bytearray(whole)
        for start in rng.sample(range(len(whole)), rng.randint(1, 3)):
            content[start : start + rng.randint(0, 3)] = rng.choice(scraps)
        FILE.write_bytes(content)
        try:
            assert sum(task["trials"] for task in summarize(FILE)["tasks"]) <= 4
            outcomes.add("read")
        except StateHSPError:
            outcomes.add("refused")
    assert outcomes == {"read", "refused"}


def test_reading_ten_times_the_rows_takes_no_more_memory(whole):
    header, first = whole.decode().splitlines(keepends=True)[:2]
    _, task, _, _, rest = first.split(",", 4)
    peaks = []
    for count in (300, 3000):
        lines = (f"1,{task},{i},{rows.trial_seed(task, i)},{rest}" for i in range(count))
        FILE.write_text(header + "".join(lines))
        tracemalloc.start()
        assert summarize(FILE)["tasks"][0]["trials"] == count
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < peaks[0] + 20_000


def test_a_header_in_capitals_gains_no_column(capsys, whole):
    header, rest = whole.split(b"\n", 1)
    FILE.write_bytes(header.upper() + b"\n" + rest)
    cli_json(capsys, *SWEEP)
    assert FILE.read_bytes() == whole


def write_circuit(name, body):
    Path("own.inc").write_text(f"gate g a {{ {body} }}")
    Path(name).write_text('OPENQASM 2.0; include "qelib1.inc"; include "own.inc"; qreg q[1]; g q;')
    return "sweep", "stabilizer", name, "--trials", "1"


def test_a_changed_include_is_another_sweep(capsys):
    cli_json(capsys, *write_circuit("a.qasm", "x a;"))
    status, _, err = cli(capsys, *write_circuit("a.qasm", "h a;"))
    assert (status, "from another sweep" in err) == (2, True)


def test_hashes_that_leave_out_the_includes_still_resume(capsys, monkeypatch):
    words = write_circuit("a.qasm", "x a;")
    with monkeypatch.context() as patch:
        patch.setattr("statehsp_plugins.commands.sweep.tasks.included_files", lambda path: [])
        cli_json(capsys, *words)
    before = FILE.read_bytes()
    status, _, err = cli(capsys, *words)
    assert (status, "no record" in err, FILE.read_bytes()) == (0, True, before)


@pytest.mark.filterwarnings("error")
def test_a_name_is_guarded_in_the_file_alone_and_may_be_in_any_script(capsys):
    Path("a.qasm").write_text("OPENQASM 2.0; qreg q[1];")
    words = *write_circuit("=量子.qasm", "x a;")[:3], "a.qasm", "--trials", "1", "--plot", "a.png"
    status, out, err = cli(capsys, *words)
    assert status == 0, err
    assert ",'=量子.qasm," in FILE.read_text("utf-8")
    assert "=量子.qasm" in out
    assert "'=" not in out
