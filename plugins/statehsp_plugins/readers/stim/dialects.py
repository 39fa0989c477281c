"""The instructions that tsim, Bloqade and Clifft add to Stim's syntax.

tsim and Clifft give them names of their own, such as ``T`` and ``R_X(0.25)``. tsim and Bloqade also
write them as tags, which Stim can parse: ``S[T]`` and ``I[R_X(theta=0.25*pi)]``.
Every angle is in half turns, so ``R_PAULI(a) P`` is exp(-iaπP/2).
"""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

import numpy as np

from statehsp import StateHSPError
from statehsp.base.feedback import log
from statehsp.base.wording import counted
from statehsp.circuits import Control, Fourier, Gate, Operation, Phase, Shift
from statehsp_plugins.readers import gates
from statehsp_plugins.readers.stim.steps import (
    IDLE,
    DialectGate,
    Noise,
    Step,
    checked,
    pauli_product,
)

#: Each gate and tag that no dialect defines, with the first line that has it.
UnknownTags = dict[tuple[str, str], int]

#: The names of the angles that a gate takes.
_ANGLES: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(("R_X", "R_Y", "R_Z", "R_XX", "R_YY", "R_ZZ", "R_PAULI"), ("theta",)),
    **dict.fromkeys(("U3", "U"), ("theta", "phi", "lambda")),
}
_FIXED_ANGLES = {"T": 0.25, "T_DAG": -0.25, "TPP": 0.25, "TPP_DAG": -0.25}
_PRODUCT_ROTATIONS = ("TPP", "TPP_DAG", "R_XX", "R_YY", "R_ZZ", "R_PAULI")
#: The gate on the last target, and the number of controls before it.
_CONTROLLED: dict[str, tuple[Gate, int]] = {
    "CH": (Fourier(), 1),
    "CCX": (Shift(), 2),
    "CCZ": (Phase(0.5), 2),
}
_NOISE = (
    *("DEPOLARIZE3", "PAULI_CHANNEL_3", "READOUT_NOISE", "LEVEL_TRANSITION"),
    *("LEAKAGE", "LOSS", "LEAKAGE_INTERACTION", "LOSS_INTERACTION"),
)
_HERALDS = ("HERALD_LEAKAGE_EVENT", "HERALD_LOSS_EVENT")
NAMES = frozenset([*_ANGLES, *_FIXED_ANGLES, *_CONTROLLED, *_NOISE, *_HERALDS, "EXP_VAL"])

#: What the tag T makes of a gate, and the rotations that a gate can carry as its tag.
_TAGGED_T = {
    "S": "T",
    "SQRT_Z": "T",
    "S_DAG": "T_DAG",
    "SQRT_Z_DAG": "T_DAG",
    "SPP": "TPP",
    "SPP_DAG": "TPP_DAG",
}
_CARRIED = {"I": ("R_X", "R_Y", "R_Z", "U3"), "SPP": ("R_PAULI",), "SPP_DAG": ("R_PAULI",)}

_NUMBER = r"[-+]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?"
_NAMED_ANGLE = re.compile(rf"\s*(\w+)\s*=\s*({_NUMBER})\s*\*\s*pi\s*")
_ARGUMENTS = re.compile(r"\s*+\(([^)]*+)\)")
_PAIR = re.compile(r"(?<!\S)([0-9]++)\s++([0-9]++)(?!\S)")
_TO_Z: dict[str, list[Gate]] = {"X": [Fourier()], "Y": [Phase(-0.25), Fourier()], "Z": []}
_MOST_TAGS_SHOWN = 3


def untagged(name: str, tag: str) -> tuple[str, str, str]:
    """Return the gate that a tagged one stands for, its arguments, and a tag that is left over.

    >>> untagged("I", "R_X(theta=0.25*pi)"), untagged("S", "mine")
    (('R_X', '(0.25)', ''), ('S', '', 'mine'))
    """
    if name in _TAGGED_T and tag.partition(":")[0] == "T":  # tsim puts a label after the colon
        return _TAGGED_T[name], "", ""
    rotation, _, inside = tag.partition("(")
    if rotation not in _CARRIED.get(name, ()):
        return name, "", tag
    keys = _ANGLES[rotation]
    matches = [_NAMED_ANGLE.fullmatch(each) for each in inside.removesuffix(")").split(",")]
    angles = {match[1]: float(match[2]) for match in matches if match}
    if len(matches) != len(keys) or angles.keys() != set(keys):
        example = ", ".join(f"{key}=0.25*pi" for key in keys)
        raise StateHSPError(
            f"the tag [{tag[:80]}] is no rotation",
            cure=f"Write it as in {name}[{rotation}({example})].",
        )
    sign = -1 if name == "SPP_DAG" else 1
    return rotation, f"({','.join(repr(sign * angles[key]) for key in keys)})", ""


def read(name: str, rest: str) -> tuple[Step | None, int]:
    """Return what one of `NAMES` does to the state, and the number of qubits that it needs.

    Args:
        name: The instruction.
        rest: Its arguments, if any, and its targets.
    """
    arguments, targets = _arguments(name, rest)
    if name == "READOUT_NOISE":
        return Noise(name, any(arguments)), 0
    if name in _NOISE or name in _HERALDS:
        qubits = _qubits(name, targets)
        can_act = any(arguments) or name == "LEVEL_TRANSITION"
        return Noise(name, can_act, len(qubits) if name in _HERALDS else 0), _width(qubits)
    if len(arguments) != (count := len(_ANGLES.get(name, ()))):
        raise StateHSPError(
            f"{name} takes {counted(count, 'angle')}, not {len(arguments)}",
            cure="Correct that line.",
        )
    if name == "EXP_VAL":  # a probe, which leaves the state alone
        return None, checked(f"MPP {targets}").num_qubits
    angles = [_FIXED_ANGLES[name]] if name in _FIXED_ANGLES else arguments
    if name in _PRODUCT_ROTATIONS:
        gate = _product_rotations(name, angles[0], targets)
    elif name in _CONTROLLED:
        gate = _controlled(name, _qubits(name, targets))
    else:
        step = _one_qubit(name, angles)
        groups = (((q,), [step.placed([q], ())] if step else []) for q in _qubits(name, targets))
        gate = DialectGate(name, list(groups))
    return gate, _width([qubit for qubits, _ in gate.groups for qubit in qubits])


def report_unknown_tags(tags: UnknownTags) -> str:
    """Note the tags that were ignored, and return a caution if one is likely a gate."""
    if tags:
        log.warning("unknown tags are ignored, as Stim ignores them: %s", _listed(tags))
    likely_gates = {
        (name, tag): line
        for (name, tag), line in tags.items()
        if name in IDLE or re.split(r"[(:]", tag)[0].strip().upper() in NAMES
    }
    if not likely_gates:
        return ""
    return f"A tag that may stand for a gate is unknown and was ignored: {_listed(likely_gates)}."


def _listed(tags: UnknownTags) -> str:
    shown = list(tags.items())[:_MOST_TAGS_SHOWN]
    text = ", ".join(f"{name}[{tag[:40]}] on line {line}" for (name, tag), line in shown)
    return text if len(shown) == len(tags) else f"{text} and {len(tags) - len(shown)} more"


def _arguments(name: str, rest: str) -> tuple[list[float], str]:
    """Split the numbers in parentheses from the targets."""
    if not (match := _ARGUMENTS.match(rest)):
        return [], rest
    words = [word.strip() for word in match[1].split(",")]
    if not all(re.fullmatch(_NUMBER, word) and math.isfinite(float(word)) for word in words):
        raise StateHSPError(
            f"{name} takes plain finite numbers, not ({match[1][:80]})",
            cure="An angle is in half turns, so write 0.5 for π/2.",
        )
    return list(map(float, words)), rest[match.end() :]


def _qubits(name: str, targets: str) -> list[int]:
    words = targets.split()
    if not all(re.fullmatch(r"[0-9]{1,9}", word) for word in words):
        raise StateHSPError(
            f"the targets of {name} are qubits, such as 0 1 2", cure="Correct that line."
        )
    return list(map(int, words))


def _width(qubits: Sequence[int]) -> int:
    return max(qubits, default=-1) + 1


def _controlled(name: str, qubits: list[int]) -> DialectGate:
    gate, controls = _CONTROLLED[name]
    size = controls + 1
    groups = [qubits[start : start + size] for start in range(0, len(qubits), size)]
    if any(len(set(group)) != size for group in groups):
        raise StateHSPError(
            f"{name} takes {size} different qubits at a time", cure="Correct that line."
        )
    return DialectGate(
        name, [(g, [Operation(gate, (g[-1],), tuple(map(Control, g[:-1])))]) for g in groups]
    )


def _one_qubit(name: str, angles: Sequence[float]) -> Operation | None:
    """Return a gate on one qubit as a case of U3, which is R_Z(φ) R_Y(θ) R_Z(λ)."""
    if name == "R_X":
        angles = [angles[0], -0.5, 0.5]
    elif name == "R_Y":
        angles = [angles[0], 0, 0]
    elif len(angles) == 1:
        angles = [0, 0, angles[0]]
    theta, phi, lam = (math.pi * math.remainder(angle, 2) for angle in angles)
    cos, sin = math.cos(theta / 2), math.sin(theta / 2)
    after, before = np.diag(np.exp([0, 1j * phi])), np.diag(np.exp([0, 1j * lam]))
    return gates.recognise(after @ np.array([[cos, -sin], [sin, cos]]) @ before, (2,))


def _product_rotations(name: str, angle: float, targets: str) -> DialectGate:
    if name in ("R_XX", "R_YY", "R_ZZ"):
        if any(int(a[:9]) == int(b[:9]) for a, b in _PAIR.findall(targets)):
            raise StateHSPError(
                f"{name} takes 2 different qubits at a time", cure="Correct that line."
            )
        # When tsim merges lines, it prints only the first pair as qubits and the rest as products.
        targets = _PAIR.sub(rf"{name[-1]}\1*{name[-1]}\2", targets)
    try:
        products = checked(f"SPP {targets}")[0].target_groups()
    except StateHSPError:
        raise StateHSPError(
            f"the targets of {name} are "
            f"{'Pauli products, such as X0*Z1' if 'P' in name else 'pairs of qubits'}",
            cure="Correct that line.",
        ) from None
    gate = DialectGate(name, [])
    for product in products:
        bases, is_negative = pauli_product(product)
        operations = _rotation(bases, -angle if is_negative else angle)
        gate.groups.append(([each.value for each in product], operations))
    return gate


def _rotation(bases: dict[int, str], angle: float) -> list[Operation]:
    """Gather a product's parity on its first qubit, turn that, and undo the gathering."""
    if not bases or not (turn := _one_qubit("R_Z", [angle])):
        return []
    first, *others = bases
    gather = [Operation(gate, (q,)) for q, basis in bases.items() for gate in _TO_Z[basis]]
    gather += [Operation(Shift(), (first,), (Control(qubit),)) for qubit in others]
    return [*gather, turn.placed([first], ()), *(step.inverse() for step in reversed(gather))]
