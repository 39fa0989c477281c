import io
import sys
from pathlib import Path

import pytest

from statehsp import LimitError, StateHSPError, files

TEXT = "h q; // caf\u00e9\nx q;\n"
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_any_encoding_and_line_end(encoding, end):
    Path("a").write_bytes(TEXT.replace("\n", end).encode(encoding))
    assert files.read_text("a") == TEXT


def test_a_files_start_may_end_inside_a_character():
    assert files.decode("\u03c0\u03c0".encode()[:3], "a", partial=True) == "\u03c0"


def test_binary_content_is_refused():
    with pytest.raises(StateHSPError, match="not a text file"):
        files.decode(b"\x93NUMPY\x01\x00", "a")


def test_the_limit_holds_for_files_and_standard_input(monkeypatch):
    Path("a").write_bytes(b"12345")
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"12345")))
    assert files.read_bytes("a", 5) == b"12345"
    for path in ("a", "-"):
        with pytest.raises(LimitError, match="`max_file_bytes`"):
            files.read_bytes(path, 4)


def test_closed_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", None)
    with pytest.raises(StateHSPError, match="closed"):
        files.read_text("-")


def test_a_failed_write_leaves_the_old_file_and_no_other():
    def write_half():
        with files.replacing("a") as scratch:
            scratch.write_text("half")
            raise KeyboardInterrupt

    files.write_text("a", "old")
    with pytest.raises(KeyboardInterrupt):
        write_half()
    assert {path.name: path.read_text() for path in Path().iterdir()} == {"a": "old"}


@pytest.mark.parametrize("path", [".", "missing/a"])
def test_unwritable_paths(path):
    with pytest.raises(StateHSPError, match="cannot write"):
        files.write_text(path, "")
