"""Subspace identifiers, which flag the labels that are already accounted for."""

from statehsp import Plugin, hookimpl


@hookimpl
def statehsp_identifiers() -> list[Plugin]:
    return [
        Plugin(
            "equations",
            "check one character equation a generator",
            f"{__name__}.equations:Equations",
        ),
        Plugin(
            "brassard-hoyer",
            "reduce the label by the span",
            f"{__name__}.brassard_hoyer:BrassardHoyer",
        ),
    ]
