"""The signed Pauli strings of a result, and the terms of a sum."""

from __future__ import annotations

from typing import Any

from statehsp import Result, StateHSPError
from statehsp.base.feedback import log
from statehsp.messages import Message, Setting, Subcommand
from statehsp.operators import PauliSum
from statehsp_toolkit import paulis


def signed_strings(result: Result[Any], kind: str = "stabilizers") -> list[str]:
    """Return the generators, each led by + or -, with a letter for every site of the input."""
    strings = getattr(result.answer, kind, None)
    if strings is None and hasattr(result.answer, "paulis"):
        strings = [f"+{string}" for string in result.answer.paulis]
    if strings is None:
        raise StateHSPError(
            "only the stabilizers of qubits convert to Pauli strings",
            cure="Use result.answer itself.",
        )
    if any(string.startswith("?") for string in strings):
        raise StateHSPError(
            "these stabilizers have no signs yet",
            cure=Message(
                "Measure them with {}.", Subcommand("export", "export_circuit", signs=...)
            ),
        )
    if result.exact is False:
        log.warning(
            Message(
                "some of these are only near-symmetries. For the exact ones, give {}",
                Setting("exact", True),
            )
        )
    if (numbers := result.site_numbers) is None:
        return list(strings)
    placed = (dict(zip(numbers, string[1:], strict=True)) for string in strings)
    width = max(max(numbers) + 1, getattr(result.answer, "width", 0))
    letters = ("".join(each.get(site, "I") for site in range(width)) for each in placed)
    return [string[0] + each for string, each in zip(strings, letters, strict=True)]


def terms_of(operator: PauliSum) -> list[tuple[str, complex]]:
    """Return each term's string and coefficient. Those are real if they all can be."""
    values = operator.coefficients
    listed = (values if values.imag.any() else values.real).tolist()
    return list(zip(paulis.written(operator.rows), listed, strict=True))


def factors(string: str) -> tuple[tuple[int, str], ...]:
    """Return the site and the letter of each factor that is not I."""
    return tuple((site, letter) for site, letter in enumerate(string) if letter != "I")
