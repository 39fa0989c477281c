"""Quantinuum's dialect of OpenQASM 2, which includes ``hqslib1.inc``, as plain OpenQASM 2."""

from __future__ import annotations

import re

LIBRARIES = ("hqslib1.inc", "hqslib1_dev.inc")

#: exp(-i t ZZ / 2), up to a global phase, from the two gates that no file can redefine.
_ZZ = "CX a,b; U(0,0,{}) b; CX a,b;"
_TURNED = "U({0}) a; U({0}) b; {2} U({1}) a; U({1}) b;"
_XX = _TURNED.format("pi/2,0,pi", "pi/2,0,pi", _ZZ.format("t"))
_YY = _TURNED.format("pi/2,-pi/2,pi/2", "-pi/2,-pi/2,pi/2", _ZZ.format("u"))
#: The gates that qelib1.inc lacks, or defines otherwise.
_GATES = {
    "Rz": "(t) a { U(0,0,t) a; }",
    "U1q": "(t,u) a { U(t,u-pi/2,pi/2-u) a; }",
    "ZZ": f" a,b {{ {_ZZ.format('pi/2')} }}",
    "RZZ": f"(t) a,b {{ {_ZZ.format('t')} }}",
    "Rxxyyzz": f"(t,u,v) a,b {{ {_XX} {_YY} {_ZZ.format('v')} }}",
    # The library's root is the inverse of Qiskit's, and so its third power.
    "c3sqrtx": " a,b,c,d { c3sx a,b,c,d; c3sx a,b,c,d; c3sx a,b,c,d; }",
    "sleep": "(t) a { }",
}
_CAPITALISED = re.compile(r"\b(?:Rz|U1q|ZZ|RZZ|Rxxyyzz)\b")
_START = r"(?:^|(?<=;))([ \t]*+)"
_SCHEDULING = re.compile(rf"{_START}(?:order|group)\d\d?\b(?:\(\))?(?=\s)", re.MULTILINE)
_HEADER = re.compile(r"(?:\s*+OPENQASM[^;]*+;)?")


def translate(text: str) -> str:
    """Return a program that Qiskit's parser reads, with every statement on its own line still."""
    own = set(re.findall(r"\b(?:gate|opaque|qreg|creg)\s+(\w+)", text))
    if not any(name.startswith(("order", "group")) for name in own):
        text = _SCHEDULING.sub(r"\1barrier", text)
    used = set(re.findall(rf"\b(?:{'|'.join(_GATES)})\b", text)) - own
    definitions = "".join(f"gate {name}{body}" for name, body in _GATES.items() if name in used)
    text = _HEADER.sub(lambda header: header[0] + definitions, text, count=1)
    # The language keeps capitals for U and CX.
    return _CAPITALISED.sub(r"hqslib1_\g<0>", text)
