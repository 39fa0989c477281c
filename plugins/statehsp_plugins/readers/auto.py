"""Chooses a reader by a file's content, since names mislead, or by an object's behaviour."""

from __future__ import annotations

import re
from collections.abc import Mapping
from pathlib import Path

from statehsp import LimitError, Settings, StateHSPError, files, registry
from statehsp.front.reading import CircuitReader, Input, read_with
from statehsp.messages import Message, Setting, Subcommand
from statehsp_plugins.readers import arrays, determinants, foreign, quspin
from statehsp_plugins.readers.documents import Document, opened

_HEAD_BYTES = 1 << 16
_COMMENTS = re.compile(r"(?://|#)[^\n]*|/\*.*?(?:\*/|\Z)", re.DOTALL)
#: The first pattern that the start of a text matches names its reader.
_TEXTS = {
    "cirq": r'[\[{].*?"cirq_type"',
    "qasm": r"(?i:OPENQASM\b)|(?:.*?;)??\s*+(?:include\s*\"|qreg\s|qubit\b[^\n;,]+;)",
    "stim": r"(?:REPEAT\b|TICK\b|[A-Z][A-Z_]*[123]?(?:\[.*?\])?(?:\([^)\n]*\))?"
    r"[ \t]+!?[XYZ]?\d)",
    # JSON of Pauli strings, then what OpenFermion prints for a sum and for its tensors.
    "operator": r'\{(?:.*?\{)??\s*"[IXYZ]+"\s*:\s*[-\d\["]|\w+Operator:\s'
    r"|(?:[^\[\]\n]*+\[\] \+\s++)?[^\[\]\n]*+\[(?:[XYZ]\d+[ \]]|[\d ]++\^|[\d ]++\] \+\s[^\[]*+\[)"
    r"|\(\) \S++\s++\(\(\d+, [01]\)|\(\(\d+, [01]\), \(\d+, [01]\)\) [-(\d]",
}
#: A suffix settles what the content leaves open, so that the right parser reports the fault.
_SUFFIXES = {
    "qasm": (".qasm", ".qasm2", ".qasm3"),
    "stim": (".stim",),
    "qpy": (".qpy",),
    "array": (".npy", ".npz"),
    "matlab": (".mat",),
}
_ACCEPTED = Message(
    "Give OpenQASM, QPY, Cirq's JSON, Stim, or amplitudes as .npy, .npz, .mat or text; {} "
    "names the reader.",
    Setting("format"),
)


@CircuitReader
def read(source: object, settings: Settings) -> Input:
    """Return the circuit or the state in any file or object that a built-in reader takes.

    >>> read([0, 1, 0, 0], Settings(seed=0)).dimensions
    (2, 2)
    """
    if not isinstance(source, Path):
        return _hand_over(_reader_of_object(source), source, settings)
    with opened(source, settings) as document:
        return _hand_over(reader_of_file(document, settings), document, settings)


def _hand_over(reader: str, source: object, settings: Settings) -> Input:
    return read_with(registry.load("reader", reader), source, settings)


def _reader_of_object(source: object) -> str:
    if isinstance(source, dict) and re.fullmatch("[IXYZ]+", str(next(iter(source), ""))):
        return "operator"
    if isinstance(source, Mapping):
        return "dictionary"
    if quspin.is_pair(source):
        return "quspin"
    if determinants.is_triple(source):
        return "determinants"
    if isinstance(source, list | tuple):
        if any(type(item).__module__.partition(".")[0] == "stim" for item in source[:1]):
            return "stim"
        return "mps" if any(getattr(item, "ndim", 0) for item in source) else "array"
    if hasattr(source, "__array__") or hasattr(source, "toarray"):
        return "array"
    if callable(source):
        return "pennylane"
    raise StateHSPError(
        f"no reader takes {'None' if source is None else f'a {type(source).__name__}'}",
        cure="Give a path, an array, a dictionary of amplitudes, a matrix product state, or a "
        "circuit of Qiskit, Cirq, PennyLane or Stim.",
    )


def reader_of_file(document: Document, settings: Settings) -> str:
    """Return the name of the reader for a file's content."""
    head = document.head(32)
    if document.is_numpy:
        return "mps" if arrays.numbered_tensors(document) else "array"
    if document.is_matlab:
        return "matlab"
    if head.startswith(b"QISKIT") and not head[6:7].isalpha() and b"\0" in head:
        return "qpy"
    if head.startswith(b"\x1f\x8b"):
        raise StateHSPError(f"{document.name} is compressed", cure="Unpack it first, with gunzip.")
    foreign.refuse_bitcode(head, document.name)
    suffix = document.path.suffix.lower()
    named = next((reader for reader, suffixes in _SUFFIXES.items() if suffix in suffixes), None)
    try:
        text = _opening(document, settings)
    except LimitError:
        raise
    except StateHSPError:
        if named:
            return named
        raise StateHSPError(f"{document.name} is in no known format", cure=_ACCEPTED) from None
    if not text:
        raise StateHSPError(f"{document.name} is empty", cure=_ACCEPTED)
    foreign.refuse_text(text, document.name)
    for reader, pattern in _TEXTS.items():
        # A title such as "GHZ 3" above amplitudes looks like a line of Stim.
        if re.match(pattern, text, re.DOTALL) and not (reader == "stim" and _is_table(text)):
            return reader
    if named and not _is_table(text):
        return named
    if re.match(r"""\[?\s*\{\s*["']""", text):
        raise StateHSPError(
            f"{document.name} is JSON that holds no Cirq circuit",
            cure=Message(
                "If it holds counts, use {}. {}", Subcommand("analyze", "analyze_counts"), _ACCEPTED
            ),
        )
    return "text"


def _opening(document: Document, settings: Settings) -> str:
    """Return the first stretch of a text that is not comment."""
    head = files.decode(document.head(_HEAD_BYTES), document.name, partial=True)
    if len(text := _COMMENTS.sub("", head).strip()) < 100:
        text = _COMMENTS.sub("", document.text(settings)).strip()
    return text[:_HEAD_BYTES]


def _is_table(text: str) -> bool:
    """Return whether a text has a line that starts with a number or a ket, as no circuit's."""
    if re.search(r"^[ \t]*+[|\u2223][^|>⟩〉\n]++[>⟩〉]", text, re.MULTILINE):
        return True
    return bool(re.search(r"^[ \t(\[\"]*+[-+]?\.?\d[^a-df-hk-z\n]*+$", text, re.MULTILINE))
