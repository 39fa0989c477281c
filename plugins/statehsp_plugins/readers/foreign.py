"""Circuit formats that no reader takes: how to tell each, and what converts it to OpenQASM."""

from __future__ import annotations

import re
from typing import NamedTuple

from statehsp import StateHSPError


class _Format(NamedTuple):
    name: str
    marks: tuple[str, ...]  # patterns, each of which a file's opening must hold somewhere
    package: str
    call: str
    warning: str = ""


_FORMATS = (
    _Format(
        "RevLib's .real format",
        (r"^[ \t]*+\.numvars\s", r"^[ \t]*+\.variables\s"),
        '"mqt.core<3"',
        'mqt.core.load("circuit.real").qasm3_str()',
        " It gets a Fredkin gate with controls wrong, so check any f3, f4 and so on.",
    ),
    _Format(
        "the .qc format",
        (r"^[ \t]*+\.v[ \t]", r"^[ \t]*+(?:BEGIN\b|\.[io]\b)"),
        "pyzx",
        'pyzx.Circuit.from_qc_file("circuit.qc").to_qasm()',
    ),
    _Format(
        "Quipper's ASCII format",
        (r"^Inputs: *+(?:none\b|\d++ *+: *+[QC]bit\b)",),
        "pyzx",
        'pyzx.Circuit.from_quipper_file("circuit.quipper").to_qasm()',
    ),
    _Format(
        "QIR's text format",
        (r"^(?:[ \t]*+(?:tail )?call|declare|define)\b[^\n]*@__quantum__|^%Qubit = type opaque",),
        "qirtoqasm",
        "qirtoqasm.translate(text)",
    ),
    _Format(
        "pytket's JSON",
        (r"\A[\[{]", r'"commands"\s*+:', r'"implicit_permutation"|"op"\s*+:\s*+\{'),
        "pytket",
        "pytket.qasm.circuit_to_qasm_str(pytket.Circuit.from_dict(json.loads(text)))",
    ),
)
_BITCODE = _Format(
    "LLVM's bitcode, the binary format of QIR",
    (),
    "pyqir qirtoqasm",
    "qirtoqasm.translate(str(pyqir.Module.from_bitcode(pyqir.Context(), content)))",
)
#: Bitcode starts with the first, or with the second if it is wrapped, as on macOS.
_BITCODE_MARKS = (b"BC\xc0\xde", b"\xde\xc0\x17\x0b")


def refuse_bitcode(head: bytes, name: str) -> None:
    """Refuse a file that starts with these bytes, if it is LLVM bitcode."""
    if head.startswith(_BITCODE_MARKS):
        raise _refusal(_BITCODE, name)


def refuse_text(opening: str, name: str) -> None:
    """Refuse a file that opens with this text, if it is a circuit that must be converted."""
    for each in _FORMATS:
        if all(re.search(mark, opening, re.MULTILINE) for mark in each.marks):
            raise _refusal(each, name)


def _refusal(found: _Format, name: str) -> StateHSPError:
    return StateHSPError(
        f"{name} is in {found.name}, which is not read",
        cure=f"To convert it to OpenQASM, run `pip install {found.package}` and save what "
        f"`{found.call}` returns.{found.warning}",
    )
