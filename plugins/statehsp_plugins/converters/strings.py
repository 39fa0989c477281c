"""The signed Pauli strings of a result."""

from __future__ import annotations

from typing import Any

from statehsp import Result, StateHSPError
from statehsp.base.feedback import log
from statehsp.messages import Message, Setting, Subcommand


def signed_strings(result: Result[Any], kind: str = "stabilizers") -> list[str]:
    """Return the generators, each led by + or -, with a letter for every site of the input."""
    if (strings := getattr(result.answer, kind, None)) is None:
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
