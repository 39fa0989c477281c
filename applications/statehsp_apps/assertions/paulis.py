"""Pauli strings as users give them: as text, or as an SDK's objects."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Any

from statehsp import StateHSPError
from statehsp.states import State
from statehsp_apps.symmetry.generators import Pauli, parse_generator

_SPARSE = re.compile(r"([+-]?)\s*((?:[XYZ][0-9]{1,9}[ *]*)+)")


def texts_of(paulis: Any, state: State) -> list[str]:
    """Write one string or several as text. The SDKs' objects are known by their members."""
    if hasattr(paulis, "to_labels"):  # Qiskit puts qubit 0 last
        return [text for each in paulis for text in texts_of(each, state)]
    if hasattr(paulis, "to_label"):
        letters = (label := paulis.to_label()).lstrip("+-i")
        if "i" in label:
            raise StateHSPError(f"{label:.60} has the sign i, and a stabilizer has + or -")
        return [label.removesuffix(letters) + letters[::-1]]
    if getattr(paulis, "pauli_rep", None) is not None and len(paulis.pauli_rep) == 1:
        [(word, coefficient)] = paulis.pauli_rep.items()
    elif hasattr(paulis, "coefficient") and hasattr(paulis, "items"):
        word, coefficient = paulis, paulis.coefficient
    elif (
        isinstance(paulis, Iterable) and not isinstance(paulis, str) and not hasattr(paulis, "sign")
    ):
        return [text for each in paulis for text in texts_of(each, state)]
    else:
        return [str(paulis)]
    places = {name: place for place, name in enumerate(state.names)}
    letters = {
        places.get(str(wire), wire if isinstance(wire, int) else None): each
        for wire, each in word.items()
    }
    if None in letters or coefficient not in (1, -1):
        raise StateHSPError(
            f"{paulis!s:.60} must be a Pauli string with the sign + or -, on the input's own qubits"
        )
    sparse = " ".join(f"{letter}{place}" for place, letter in letters.items())
    sign = "-" if coefficient == -1 else ""
    return [sign + (sparse or "I" * len(state.asked.dimensions))]


def string_on(text: str, state: State) -> Pauli:
    """Return a string on all the sites. Sparse ones use the input's own numbers."""
    letters, asked = ["I"] * len(state.dimensions), state.part or range(len(state.dimensions))
    if sparse := _SPARSE.fullmatch(text.strip().upper()):
        sign, pairs = sparse[1], [(int(k), p) for p, k in re.findall(r"(\w)(\d+)", sparse[2])]
        if len(dict(pairs)) < len(pairs) or max(pairs)[0] >= len(letters):
            raise StateHSPError(f"{text} must name sites from 0 to {len(letters) - 1}, each once")
    else:
        # A string as long as the whole input, as `Result.to` gives it, is in the input's numbering.
        if len(text.strip().lstrip("+-")) == len(letters) > len(asked):
            asked = range(len(letters))
        own = parse_generator(text, 0, tuple(state.dimensions[site] for site in asked))
        if not isinstance(own, Pauli):
            raise StateHSPError(
                f"{text:.60} is no Pauli string", cure="Write one as -XIZ or -X0 Z2."
            )
        sign, pairs = "-" * own.name.count("-"), list(zip(asked, own.name.lstrip("-"), strict=True))
    for site, letter in pairs:
        letters[site] = letter
    string = parse_generator(sign + "".join(letters), 0, state.dimensions)
    assert isinstance(string, Pauli)
    return string
