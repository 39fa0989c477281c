"""The hash by which a checkpoint knows a circuit again."""

from __future__ import annotations

import dataclasses
import hashlib
import weakref

import numpy as np

from statehsp.circuits import (
    Call,
    Circuit,
    Fourier,
    Gate,
    GlobalPhase,
    Load,
    MultiplyAdd,
    Phase,
    Shift,
    Swap,
)

# Any other gate, a third party's subclass of these included, is hashed by its matrix.
_HASHED_BY_NAME = (Fourier, GlobalPhase, MultiplyAdd, Phase, Shift, Swap)
_FINGERPRINTS: weakref.WeakKeyDictionary[Circuit, str] = weakref.WeakKeyDictionary()


def fingerprint(circuit: Circuit) -> str:
    """Return a hash of a circuit's content. Stored files rely on it, so it must never change."""
    if circuit not in _FINGERPRINTS:
        digest = hashlib.sha256(_words(*circuit.dimensions, "measure", *circuit.measured))
        for gate, wires, controls in circuit.operations:
            digest.update(_words(*wires, "if", *(part for each in controls for part in each)))
            digest.update(_content(gate, [circuit.dimensions[wire] for wire in wires]))
        _FINGERPRINTS[circuit] = digest.hexdigest()[:32]
    return _FINGERPRINTS[circuit]


def _content(gate: Gate, dimensions: list[int]) -> bytes:
    if isinstance(gate, Call):
        return _words("Call", fingerprint(gate.circuit), gate.inverted)
    if isinstance(gate, Load):
        return _words("Load", gate.inverted) + np.asarray(gate.amplitudes, "<c16").tobytes()
    if type(gate) not in _HASHED_BY_NAME:
        return _words("Unitary") + np.asarray(gate.matrix(dimensions), "<c16").tobytes()
    return _words(type(gate).__name__, *dataclasses.astuple(gate))  # type: ignore[call-overload]


def _words(*words: object) -> bytes:
    return (" ".join(map(str, words)) + ";").encode()
