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
    "cs": " a,b { cu1(pi/2) a,b; }",
    "csdg": " a,b { cu1(-pi/2) a,b; }",
    "sleep": "(t) a { }",
}
_CAPITALISED = re.compile(r"\b(?:Rz|U1q|ZZ|RZZ|Rxxyyzz)\b")
_START = r"(?:^|(?<=;))([ \t]*+)"
_SCHEDULING = re.compile(rf"{_START}(?:order|group)\d\d?\b(?:\(\))?(?=\s)", re.MULTILINE)
_ASSIGNMENT = re.compile(rf"{_START}\w++ *+(?:\[\d+\])? *+=[^;\n]*+;", re.MULTILINE)
#: The library's c3sqrtx is the inverse of Qiskit's, which is its third power.
_ROOT = re.compile(r"\bc3sqrtx\b[^;\n]*+;")
_HEADER = re.compile(r"(?:\s*+OPENQASM[^;]*+;)?")


def translate(text: str) -> str:
    """Return a program that Qiskit's parser reads, with every statement on its own line still."""
    own = set(re.findall(r"\b(?:gate|opaque|qreg|creg)\s+(\w+)", text))
    if "c3sqrtx" not in own:
        text = _ROOT.sub(lambda call: call[0] * 3, text)
    if not any(name.startswith(("order", "group")) for name in own):
        text = _SCHEDULING.sub(r"\1barrier", text)
    if not re.search(r"\bif\b", text):  # then classical arithmetic can steer no gate
        text = _ASSIGNMENT.sub("", text)
    used = set(re.findall(rf"\b(?:{'|'.join(_GATES)})\b", text)) - own
    definitions = "".join(f"gate {name}{body}" for name, body in _GATES.items() if name in used)
    text = _HEADER.sub(lambda header: header[0] + definitions, text, count=1)
    # The language keeps capitals for U and CX.
    return _CAPITALISED.sub(r"hqslib1_\g<0>", text)
