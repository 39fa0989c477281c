"""Amazon Braket's dialect of OpenQASM 3: its names for gates, and its ``unitary`` pragma."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from statehsp import StateHSPError
from statehsp_plugins.readers import rules

#: The gate whose arguments are the real and imaginary parts of its own matrix.
UNITARY = "__unitary"
#: Gates that the standard library holds under another name.
ALIASES = {
    "ccnot": "ccx",
    "cnot": "cx",
    "cphaseshift": "cp",
    "cv": "csx",
    "i": "id",
    "phaseshift": "p",
    "si": "sdg",
    "ti": "tdg",
    "v": "sx",
    "vi": "sxdg",
    "xx": "rxx",
    "zz": "rzz",
}
_PRAGMA = re.compile(r"\s*#?pragma\s+braket\s+unitary\s*\((.*)\)([^();]*);?\s*")
_X, _Y = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]]])
_SWAP = np.eye(4)[[0, 2, 1, 3]]


class Definition(NamedTuple):
    """A gate's numbers of angles and qubits, and its matrix, the first qubit most significant."""

    angles: int
    qubits: int
    matrix: Callable[..., Any]


def _axis(azimuth: float) -> Any:
    return math.cos(azimuth) * _X + math.sin(azimuth) * _Y


def _rotation(axis: Any, angle: float) -> Any:
    return math.cos(angle / 2) * np.eye(len(axis)) - 1j * math.sin(angle / 2) * axis


def _phases(angle: float, *levels: int) -> Any:
    return np.diag(np.exp(1j * angle * np.isin(range(4), levels)))


def _exchange(angle: float) -> Any:
    return _rotation(np.kron(_X, _X), -angle / 2) @ _rotation(np.kron(_Y, _Y), -angle / 2)


GATES = {
    "cphaseshift00": Definition(1, 2, lambda angle: _phases(angle, 0)),
    "cphaseshift01": Definition(1, 2, lambda angle: _phases(angle, 1)),
    "cphaseshift10": Definition(1, 2, lambda angle: _phases(angle, 2)),
    "ecr": Definition(0, 2, lambda: (np.kron(_X, np.eye(2)) - np.kron(_Y, _X)) / math.sqrt(2)),
    "gpi": Definition(1, 1, _axis),
    "gpi2": Definition(1, 1, lambda azimuth: _rotation(_axis(azimuth), math.pi / 2)),
    "iswap": Definition(0, 2, lambda: _SWAP @ np.diag([1, 1j, 1j, 1])),
    "ms": Definition(3, 2, lambda a, b, angle: _rotation(np.kron(_axis(a), _axis(b)), angle)),
    "prx": Definition(2, 1, lambda angle, azimuth: _rotation(_axis(azimuth), angle)),
    "pswap": Definition(1, 2, lambda angle: _SWAP @ _phases(angle, 1, 2)),
    "xy": Definition(1, 2, _exchange),
    "yy": Definition(1, 2, lambda angle: _rotation(np.kron(_Y, _Y), angle)),
}


def definition(name: str, angles: Sequence[float], qubits: int) -> Definition | None:
    """Return the gate that a call means, if it is one of Braket's own."""
    if name == UNITARY:
        side = 2**qubits
        if len(angles) != 2 * side**2:
            raise StateHSPError(
                f"this matrix does not fit {qubits} qubits", cure="Correct the pragma."
            )
        return Definition(
            len(angles), qubits, lambda *parts: np.array(parts).view(complex).reshape(side, side)
        )
    if name == "ms" and len(angles) == 2:  # the fully entangling gate may leave its angle out
        return Definition(2, 2, lambda a, b: GATES["ms"].matrix(a, b, math.pi / 2))
    return GATES.get(name)


def statement(directive: str) -> str:
    """Return the statement that does what a pragma or an annotation does to the state."""
    if re.search(r"pragma\s+braket\s+noise", directive):
        raise rules.noisy("this pragma")
    if not re.search(r"pragma\s+braket\s+unitary", directive):
        return ""
    try:
        if not (found := _PRAGMA.fullmatch(directive)):
            raise ValueError
        cells = re.sub(r"[\[\]\s]", "", found[1]).replace("im", "j").split(",")
        parts = np.array([complex(cell) for cell in cells]).view(float).tolist()
    except ValueError:
        raise StateHSPError(
            "this pragma holds no matrix of plain numbers such as 0.5 - 0.5im", cure="Correct it."
        ) from None
    return f"{UNITARY}({', '.join(map(repr, parts))}) {found[2]};"
