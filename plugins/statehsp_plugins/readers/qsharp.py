"""What Q#'s ``DumpMachine`` and ``DumpRegister`` print.

Today's QDK labels each amplitude with bits, qubit 0 first. The classic QDK labels it with a number,
and says in a heading which qubit each of that number's bits belongs to.
"""

from __future__ import annotations

import re
from typing import NamedTuple

from statehsp import StateHSPError
from statehsp_plugins.readers.expressions import Kets

_I = "\N{MATHEMATICAL ITALIC SMALL I}"
_SPELLINGS = str.maketrans(
    "\N{MINUS SIGN}\N{DIVIDES}\N{MEDIUM RIGHT-POINTING ANGLE BRACKET ORNAMENT}", "-|⟩"
)
_NUMBER = r"[-+]?\d++(?:[.,]\d++)?(?:[eE][-+]?\d{1,2}+)?"
_KET_ROW = re.compile(
    rf"\|\s*+(?P<label>\d{{1,4000}}+)⟩\s*+[:|]?\s*+(?P<real>{_NUMBER})"
    rf"\s*+(?P<sign>[-+])\s*+(?P<imag>{_NUMBER})\s*+[i{_I}]"
)
_PLAIN_ROW = re.compile(
    rf"(?P<label>\d{{1,30}}+):\s++(?P<real>{_NUMBER})\s++(?P<sign>)(?P<imag>{_NUMBER})$"
)
_STARTS_ROW = re.compile(r"\|\s*+\d++⟩|\d++:\s++[-+]?\d")
_RISING_IDS = re.compile(r"qubits with ids \(least to most significant\):([\d; \t]*+)")
_FALLING_IDS = re.compile(r"Ids:\s*+\[([\d; ]*+)\]\s*+Wavefunction:")
_HEADING = re.compile(r"STATE:$|Basis *+\| Amplitude|Wavefunction:$|# wave function for")
#: A ket and a colon or a bar, or a ket and Q#'s own i, start no other kind of text that is read.
_MODERN_ROW = re.compile(
    rf"^[ \t]*+\|\d++⟩(?::| \| |[ \t]++(?=\S*{_I}))[ \t]*+[-\u2212+.\d]++[i{_I}]", re.MULTILINE
)


class Dump(NamedTuple):
    """The amplitudes, and the id of the qubit at each site."""

    kets: Kets
    qubits: list[int]


def is_dump(text: str) -> bool:
    """Return whether a text holds such a printout."""
    if "⟩" in text and _MODERN_ROW.search(text):
        return True
    return _classic_ids(text) is not None


def parse(text: str, name: str) -> Dump:
    """Return the state in a printout, with the sites in the order of the qubits' ids.

    >>> parse("STATE:\\n|01⟩: 0.6000-0.8000i", "dump.txt")
    Dump(kets={(0, 1): (0.6-0.8j)}, qubits=[0, 1])
    """
    amplitudes = _amplitudes(text.translate(_SPELLINGS), name)
    ids = _classic_ids(text)
    if ids is None:
        qubits = list(range(len(next(iter(amplitudes)))))
        misfits = [label for label in amplitudes if len(label) != len(qubits) or label.strip("01")]
        states = [tuple(map(int, label)) for label in amplitudes]
    else:
        qubits = sorted(set(ids))
        misfits = [label for label in amplitudes if int(label) >> len(qubits)]
        places = [ids.index(qubit) for qubit in qubits]
        states = [tuple(int(label) >> place & 1 for place in places) for label in amplitudes]
    if misfits:
        raise StateHSPError(
            f"{name}: |{misfits[0]:.40}> is no basis state of Q#'s {len(qubits)} qubits",
            cure="Save one whole printout of DumpMachine, with its heading.",
        )
    return Dump(Kets(zip(states, amplitudes.values(), strict=True)), qubits)


def _classic_ids(text: str) -> list[int] | None:
    """Return the qubits that the classic QDK's heading lists, the least significant first."""
    if found := _RISING_IDS.search(text):
        return [int(word) for word in re.findall(r"\d{1,9}", found[1])]
    if "Wavefunction:" in text and (found := _FALLING_IDS.search(text)):
        return [int(word) for word in re.findall(r"\d{1,9}", found[1])][::-1]
    return None


def _amplitudes(text: str, name: str) -> dict[str, complex]:
    """Return the amplitude of each label. The program's other messages are passed over."""
    amplitudes: dict[str, complex] = {}
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        row = _KET_ROW.match(line) or _PLAIN_ROW.match(line)
        if amplitudes and (row["label"] in amplitudes if row else _HEADING.match(line)):
            raise StateHSPError(
                "a second printout of Q# starts",
                cure="Keep only one of them.",
                where=f"{name}, line {number}",
            )
        if row:
            real, imaginary = (float(row[part].replace(",", ".")) for part in ("real", "imag"))
            amplitudes[row["label"]] = complex(
                real, -imaginary if row["sign"] == "-" else imaginary
            )
        elif _STARTS_ROW.match(line):
            raise StateHSPError(
                f"'{line:.40}' is no amplitude as Q# prints it",
                cure="Correct that line.",
                where=f"{name}, line {number}",
            )
    if not amplitudes:
        raise StateHSPError(
            f"{name} has Q#'s heading but no amplitudes", cure="Save the whole printout."
        )
    return amplitudes
