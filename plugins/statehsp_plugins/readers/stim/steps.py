"""The steps into which a circuit in Stim's syntax is parsed, and Stim's own check of a line."""

from __future__ import annotations

import functools
import operator
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import stim
from numpy.typing import NDArray

from statehsp import StateHSPError
from statehsp.circuits import Operation

IDLE = ("I", "II", "I_ERROR", "II_ERROR")
#: The qubits that each unitary gate takes at a time, by all of its names.
WIDTHS: dict[str, int] = {
    alias: 1 + gate.is_two_qubit_gate
    for name, gate in stim.gate_data().items()
    if gate.is_unitary and not gate.takes_pauli_targets and name not in IDLE
    for alias in gate.aliases
}


class Instruction(NamedTuple):
    """One of Stim's own gates, resets or measurements."""

    name: str
    qubits: tuple[int, ...]
    text: str


class GateLines(NamedTuple):
    """Lines in a row that each apply one unitary gate once, with its first and its last qubit."""

    names: list[str]
    qubits: NDArray[np.int64]


class DialectGate(NamedTuple):
    """A gate that Stim lacks, as each group of its targets with the operations on them."""

    name: str
    groups: list[tuple[Sequence[int], list[Operation]]]


class Noise(NamedTuple):
    """A noise channel, whether it can ever act, and the number of bits that it records."""

    name: str
    can_act: bool
    heralds: int = 0


class Parity(NamedTuple):
    """A DETECTOR or an OBSERVABLE_INCLUDE, with how far back in the record each result lies."""

    lookbacks: tuple[int, ...]
    observable: int | None
    has_paulis: bool


Step = Instruction | GateLines | DialectGate | Noise | Parity


@dataclass
class Block:
    """The whole circuit, or a REPEAT block: its steps with their lines, and its size in gates."""

    repeats: int = 1
    size: int = 0
    steps: list[tuple[int, Step | Block]] = field(default_factory=list)


def checked(text: str) -> stim.Circuit:
    """Return Stim's reading of a text, or its complaint as an error about the input."""
    try:
        return stim.Circuit(" ".join(filter(None, re.split(r"[^\S\n]", text))) + "\n")
    except (ValueError, IndexError) as error:
        reason = "a character is not ASCII" if isinstance(error, UnicodeError) else str(error)
        reason = reason.partition("\n")[0][:200].rstrip(".")
        raise StateHSPError(reason, cure="Correct that line.") from None


def pauli_product(targets: Sequence[Any], letter: str = "") -> tuple[dict[int, str], bool]:
    """Multiply out a group of targets, which are Pauli operators or else stand for this letter.

    Returns:
        X, Y or Z for each qubit that the product acts on, and whether its sign is negative.
    """
    # The qubits are numbered from 0, so that the Pauli string stays short.
    numbers: dict[int, int] = {}
    factors = [
        f"{letter or each.pauli_type}{numbers.setdefault(each.value, len(numbers))}"
        for each in targets
    ]
    product = functools.reduce(operator.mul, map(stim.PauliString, factors))
    if product.sign.imag:
        raise StateHSPError("this product is not Hermitian", cure="Correct that line.")
    signs = sum(each.is_inverted_result_target for each in targets) + (product.sign == -1)
    qubits = list(numbers)
    return {qubits[k]: "_XYZ"[product[k]] for k in product.pauli_indices()}, bool(signs % 2)
