"""The suite for groups: their names, their own elements and their circuits."""

from __future__ import annotations

import json
import random
from collections.abc import Iterator
from typing import Any

import numpy as np

from statehsp.base.settings import Settings
from statehsp.circuits import Circuit
from statehsp.errors import StateHSPError, UnsupportedError
from statehsp.front import api
from statehsp.groups import AbelianGroup, Element
from statehsp.testing import truth
from statehsp.testing.checks import Check, require

_ELEMENTS = 64
_SIMULABLE = 1024


def checks(subject: Any, settings: Settings) -> Iterator[Check]:
    """Yield the checks, on every element of a small group and on a sample of a large one."""
    group, rng = api.group(subject), random.Random(settings.seed)
    drawn = (tuple(map(rng.randrange, group.moduli)) for _ in range(_ELEMENTS))
    elements = list(group if group.order <= _ELEMENTS else drawn)
    if isinstance(subject, str):
        yield Check("its name gives it back", _is_named, group, elements)
    yield Check("encode undoes decode, also through JSON", _round_trips, group, elements)
    yield Check("encode refuses what is no element", _rejects_non_elements, group)
    yield Check("the Fourier circuit", _transforms, group, elements)
    yield Check("the uniform circuit", _spreads, group)


def _is_named(group: AbelianGroup, elements: list[Element]) -> None:
    named = api.group(group.name)
    same = named == group and all(named.decode(e) == group.decode(e) for e in elements)
    require(same, f"its name is '{group.name}', which names another group")


def _round_trips(group: AbelianGroup, elements: list[Element]) -> None:
    for coordinates in elements:
        own = group.decode(coordinates)
        for form in (own, json.loads(json.dumps(own))):
            back = group.encode(form)
            require(back == coordinates, f"{coordinates} decodes to {form!r}, and that to {back}")


def _rejects_non_elements(group: AbelianGroup) -> None:
    for value in ("no such element?", None, [0.5] * (len(group.moduli) + 1)):
        try:
            coordinates = group.encode(value)
        except StateHSPError:
            continue
        raise AssertionError(f"{value!r} encodes to {coordinates}; raise StateHSPError")


def _transforms(group: AbelianGroup, elements: list[Element]) -> None:
    _require_simulable(group)
    circuit = _on_its_wires(group.fourier_circuit(), group)
    # A superposition with distinct weights shows a wrong column as surely as each would alone.
    start = np.zeros(group.moduli, np.complex128)
    start[tuple(np.array(elements).T)] = np.exp(1j * np.arange(len(elements)))
    due = np.fft.ifftn(start, norm="ortho")
    right = np.allclose(truth.final_state(circuit, start), due)
    require(right, "it must take |g> to the sum of exp(+2 pi i g.k/M) |k>, normalised")


def _spreads(group: AbelianGroup) -> None:
    _require_simulable(group)
    state = truth.final_state(_on_its_wires(group.uniform_circuit(), group))
    require(np.allclose(state, state.flat[0]), "it must give every element the same amplitude")


def _require_simulable(group: AbelianGroup) -> None:
    if group.order > _SIMULABLE:
        raise UnsupportedError(f"circuits are simulated for up to {_SIMULABLE} elements")


def _on_its_wires(circuit: Circuit, group: AbelianGroup) -> Circuit:
    require(circuit.dimensions == group.moduli, "it must have one wire for each modulus")
    return circuit
