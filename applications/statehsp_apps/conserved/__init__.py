"""The Pauli strings that commute with a Hamiltonian, a circuit, a unitary or a density matrix."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Unpack

from statehsp import Option, Options, Result, Settings, StateHSPError, registry
from statehsp.backends import open_backend
from statehsp.base.config import resolve
from statehsp.base.wording import counted
from statehsp.circuits import Program
from statehsp.cli.application import Command
from statehsp.front.reading import read_operator
from statehsp.groups import engines
from statehsp.messages import Message, Setting, in_shell, joined
from statehsp.operators import Matrix, Operator, PauliSum
from statehsp.solving.result import cost_line
from statehsp_apps.conserved import circuits, terms
from statehsp_apps.conserved.answer import ConservedStrings, NearlyConserved, rows_of, shown
from statehsp_apps.conserved.sector import sector_of
from statehsp_apps.stabilizer import Stabilizers
from statehsp_apps.unused import refuse_unused
from statehsp_toolkit import paulis
from statehsp_toolkit.low_weight import lightest
from statehsp_toolkit.operators import asked_sites, is_fermionic

__all__ = ["Conserved", "ConservedStrings", "NearlyConserved", "find_conserved"]

STATE = Option("state", "a bit string or a state's file, whose sector is wanted", lambda each: each)
_SCHEMA = 1
_AS_QUBITS = "Qubit i is mode i under the Jordan-Wigner map, and 1 is occupied."
_NEAR = 0.01  # how far the near-symmetries reach in an exact run


@dataclass(frozen=True, kw_only=True)
class Conserved:
    """What an operator conserves. ``str`` gives the plain output and `to_dict` the JSON.

    Attributes:
        answer: The strings, and a state's sector.
        approximate: For a sum of terms or a matrix, further independent strings that only terms
            under ε times the largest break, the least broken first.
        sites: The names of the sites that were asked about.
        site_numbers: Their indices in the input, if they are only part of it.
        guarantee: What may be concluded, in words.
        caution: What to know before reading the answer.
        result: For a circuit, the run of the solver, with its cost.
        state_result: The run that found the stabilizers of a state other than a bit string.

    >>> find_conserved({"ZZI": -1, "IZZ": -1, "XII": 0.5, "IXI": 0.5, "IIX": 0.5}).answer.paulis
    ('XXX',)
    """

    answer: ConservedStrings
    approximate: tuple[NearlyConserved, ...] = ()
    sites: tuple[str, ...]
    site_numbers: tuple[int, ...] | None
    guarantee: str
    caution: str = ""
    result: Result[ConservedStrings] | None = None
    state_result: Result[Stabilizers] | None = None

    @property
    def exact(self) -> bool | None:
        """Whether every string of the answer is conserved exactly, or None if that is unknown."""
        return self.result.exact if self.result else True

    def to_dict(self) -> dict[str, Any]:
        """Convert the answer to JSON data.

        Returns:
            What ``--json`` prints.
        """
        return {
            "schema": _SCHEMA,
            "application": "conserved",
            "answer": self.answer.to_dict(),
            "approximate": [each._asdict() for each in self.approximate],
            "exact": self.exact,
            "sites": list(self.sites),
            "site_numbers": None if self.site_numbers is None else list(self.site_numbers),
            "guarantee": in_shell(self.guarantee),
            "caution": in_shell(self.caution) or None,
            "result": self.result.to_dict() if self.result else None,
            "state_result": self.state_result.to_dict() if self.state_result else None,
        }

    def to(self, sdk: str) -> Any:
        """Return the strings as an SDK's own objects.

        Args:
            sdk: As for `Result.to`.

        Returns:
            The signed stabilizers if a state was given, and else all the generators.

        >>> find_conserved({"XX": 1, "ZZ": 1}, state="01").to("stim")
        [stim.PauliString("-ZZ")]
        """
        return registry.load("converter", sdk)(self)

    def __str__(self) -> str:
        lines = [self.caution]
        if self.result and self.result.exact is False:
            numbered = replace(self.result, sites=self.sites, logical=None, caution=None)
            lines.append(numbered.describe())
        else:
            lines.append(self.answer.describe(self.sites))
        if self.approximate:
            lines.append("Nearly conserved, with the largest term that breaks each:")
            lines += [f"  {shown(p, self.sites)}  {size:.3g}" for p, size in self.approximate]
        if self.answer.stabilizers:
            lines.append("The state has these signs:")
            lines += [f"  {s[0]}{shown(s[1:], self.sites)}" for s in self.answer.stabilizers]
        lines.append(self.guarantee)
        lines += [cost_line(run) for run in (self.result, self.state_result) if run]
        return joined("\n", lines)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))


def find_conserved(
    source: object, *, state: object = None, **options: Unpack[Options]
) -> Conserved:
    """Find the Pauli strings that commute with an operator, and a state's sector among them.

    Args:
        source: A sum of terms, a square matrix or a circuit, as an object or a file.
        state: A bit string such as ``"1100"``, a list of bits, or any state that `statehsp.run`
            takes.
        **options: The shared `Options`. On a simulator, a circuit and the state are resolved
            exactly unless ``epsilon``, ``exact`` or ``noisy`` is set.

    Returns:
        The strings, with the near-symmetries and the guarantee.

    >>> find_conserved({"XX": 1, "YY": 1, "ZI": 0.3}, state="10").answer.stabilizers
    ('-ZZ',)
    """
    settings, values = resolve({**options, "state": state}, [STATE])
    refuse_unused(
        settings, ["outcomes", "single_copy"], "an operator has no results, and no copies"
    )
    return conserved_by(read_operator(source, settings), values["state"], settings)


def conserved_by(
    operator: Operator, state: object, settings: Settings, *, near_sector: bool = False
) -> Conserved:
    """Answer for an operator. A ``near_sector`` fixes the nearly conserved strings too."""
    require_qubits(operator)
    count, part = len(operator.names), asked_sites(operator, settings)
    sites = part or range(count)
    settings.require_group_bits(2 * len(sites))
    with engines.preferring(settings.engine):
        if isinstance(operator, Program):
            found = _of_circuit(operator, sites, settings)
        else:
            found = _of_terms(operator, sites, settings)
        found = replace(found, site_numbers=part)
        if settings.fermions or is_fermionic(operator):
            found = replace(found, guarantee=joined(" ", [found.guarantee, _AS_QUBITS]))
        return found if state is None else _in_sector(found, state, count, settings, near_sector)


def require_qubits(operator: Operator) -> None:
    """Refuse an operator on qudits."""
    if set(operator.dimensions) != {2}:
        raise StateHSPError(
            "Pauli strings need qubits, and the operator has other sites",
            cure=Message(
                "To test candidates of your own, use symmetry with {}.", Setting("operator", True)
            ),
        )


def exact_by_default(settings: Settings) -> Settings:
    """Resolve exactly where the backend can, unless the user has chosen a resolution."""
    backend = open_backend(settings.backend, settings)
    is_sampled = settings.noisy or settings.single_copy
    is_open = not is_sampled and settings.origins.keys().isdisjoint(["epsilon", "exact"])
    exact = backend.resolves_exactly if is_open else settings.exact
    return replace(settings, backend=backend, exact=exact)


def _of_terms(operator: PauliSum | Matrix, sites: Sequence[int], settings: Settings) -> Conserved:
    summed = terms.as_terms(operator)
    found = terms.ranked(summed, sites, _NEAR if settings.exact else settings.epsilon)
    size = counted(len(summed.rows), "Pauli term")
    guarantee = f"This is exact, and read from the operator's {size} with no sampling."
    if found.rounding:
        guarantee += f" Terms of up to {found.rounding:.2g} were taken for rounding errors."
    return Conserved(
        answer=ConservedStrings(tuple(paulis.written(lightest(found.exact)))),
        approximate=found.near,
        sites=tuple(summed.names[site] for site in sites),
        site_numbers=None,
        guarantee=guarantee,
    )


def _of_circuit(program: Program, sites: Sequence[int], settings: Settings) -> Conserved:
    run = circuits.solved(program, exact_by_default(settings))
    method = "It was found with the parameters at a generic point." if program.parameters else ""
    return Conserved(
        answer=run.answer,
        sites=tuple(program.names[site] for site in sites),
        site_numbers=None,
        guarantee=joined(" ", [run.guarantee, method]),
        caution=run.caution or "",
        result=run,
    )


def _in_sector(
    found: Conserved, state: object, count: int, settings: Settings, near_sector: bool
) -> Conserved:
    strings = found.answer.paulis
    if near_sector:
        strings += tuple(each.pauli for each in found.approximate)
    rows, sites = rows_of(strings, len(found.sites)), found.site_numbers or range(count)
    sector = sector_of(state, rows, count, sites, exact_by_default(settings))
    cautions: list[object] = [found.caution]
    fixed, most = len(sector.stabilizers), found.answer.commuting_rank
    if fixed < most:
        cautions.append(
            f"The state lies in no one sector: it has {counted(fixed, 'definite sign')}, and a "
            f"sector has {most}."
        )
        if sector.run and sector.run.exact:
            cautions.append(Message("If it is approximate, give an {}.", Setting("epsilon")))
    if sector.weight and not sector.weight.is_whole:
        cautions.append(f"Only {sector.weight} of the state's weight has all these signs.")
    if sector.run and sector.run.exact is None:
        cautions.append(Message("For the state: {}", sector.run.guarantee))
    return replace(
        found,
        answer=replace(found.answer, stabilizers=sector.stabilizers),
        caution=joined(" ", [*cautions, sector.caution]),
        state_result=sector.run,
    )


COMMAND = Command(
    "conserved",
    "Find the Pauli strings that commute with a Hamiltonian, a circuit, a unitary or a density "
    "matrix. With --state, give that state's sector.",
    find_conserved,
    [STATE],
)
