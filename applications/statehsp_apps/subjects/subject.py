"""Reads the input as ``fermions`` and ``operator`` say, and places a question on its sites."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

import statehsp
from statehsp import AbelianGroup, LimitError, Settings, StateHSPError, UnsupportedError
from statehsp.base.settings import EXACT
from statehsp.circuits import Circuit, Program
from statehsp.front.reading import read_operator
from statehsp.messages import Message, Setting, Subcommand
from statehsp.operators import Matrix, Operator, PauliSum
from statehsp.representations import (
    FermionPermutations,
    FermionSwaps,
    Paired,
    Representation,
    SitePermutations,
    SiteSwaps,
)
from statehsp.representations.fermions import Parities
from statehsp.states import CircuitState, Modes, State
from statehsp_apps import expectations
from statehsp_apps.splitting import with_a_qubit_a_mode
from statehsp_apps.subjects import cautions
from statehsp_toolkit import operators
from statehsp_toolkit.fourier import digits_of

_AS_QUBITS = Message("To ask about its qubits, give {}.", Setting("fermions", False))


@dataclass(frozen=True)
class Subject:
    """A state, or an operator as a state on two registers.

    Attributes:
        state: Its ``modes`` are None unless the exchange signs apply.
        is_operator: Whether the state's first half is an operator's output, and the rest its input.
        given_modes: What the input says of its fermions, even if they are asked about as qubits.
        is_measured: Whether there are only counts of it, whose manifest has the cautions already.
    """

    state: State
    is_operator: bool = False
    given_modes: Modes | None = None
    is_measured: bool = False

    @classmethod
    def read(cls, source: object, settings: Settings, *, for_cuts: bool = False) -> Subject:
        """Read an input. A bare `State` stands for counts.

        An operator keeps its identity term only ``for_cuts``, since that commutes with anything.
        """
        if type(source) is State:
            if settings.fermions and not source.modes:
                raise StateHSPError(
                    "these counts were measured as for qubits, with no exchange signs",
                    cure=Message("Drop {}.", Setting("fermions")),
                )
            return cls(statehsp.read_state(source, settings), settings.operator, is_measured=True)
        if settings.operator:
            state = _operator_state(read_operator(source, settings), settings, for_cuts)
        else:
            state = copy.copy(statehsp.read_state(source, settings))
        subject = cls.of(state, settings)
        if state.modes:
            _require_parity(subject, settings)
        return subject

    @classmethod
    def of(cls, state: State, settings: Settings) -> Subject:
        """Settle whether a state's sites are fermions, and have its answer say so."""
        given, said = state.modes, list[object]()
        if settings.operator:
            said.append(cautions.AboutOperator(settings.exact))
        state.modes = None if settings.fermions is False else given
        if settings.fermions:
            state.modes = given or Modes()
        if state.modes:
            said.append(cautions.ForFermions(state.modes.order))
        elif given:
            said.insert(0, cautions.ForQubits(given.order))
        state.cautions = (*said, *state.cautions)
        return cls(state, settings.operator, given)

    @property
    def registers(self) -> list[tuple[int, ...]]:
        """The state's sites that are asked about: one list, or for an operator one a register."""
        asked = self.state.part or tuple(range(len(self.state.dimensions)))
        half = len(asked) // 2
        return [asked[:half], asked[half:]] if self.is_operator else [asked]

    @property
    def is_plain(self) -> bool:
        """Whether it is a state of qubits or qudits, on whose part a `Problem` places the group."""
        return not (self.is_operator or self.state.modes)

    @property
    def dimensions(self) -> tuple[int, ...]:
        """The levels at each site that the user asks about."""
        return tuple(self.state.dimensions[site] for site in self.registers[0])

    @property
    def parities(self) -> Parities | None:
        """The parity of each level of each of the state's sites, or None for qubits."""
        return parities_of(self.state.modes, self.state.dimensions) if self.state.modes else None

    def permutations(
        self,
        group: AbelianGroup,
        generators: Sequence[Sequence[int]],
        twists: Sequence[Sequence[int]],
    ) -> Representation:
        """Return the permutations of the user's sites, as in `FermionPermutations`."""
        dimensions = self.state.dimensions
        if self.is_plain:
            return SitePermutations(group, self.dimensions, generators)
        moves = [placed(images, self.registers, len(dimensions)).tolist() for images in generators]
        if (parities := self.parities) is None:
            return spanning(SitePermutations(group, dimensions, moves))
        crossers = [[own[site] for own in self.registers for site in twist] for twist in twists]
        return FermionPermutations(group, parities, moves, crossers)

    def swaps(self) -> Representation:
        """Return the swaps of the user's sites between two copies."""
        swaps: Representation = SiteSwaps(self.state.asked.dimensions)
        if parities := self.parities:
            swaps = FermionSwaps(parities, self.state.part)
        count = len(self.dimensions)
        return Paired(swaps, range(count, 2 * count)) if self.is_operator else swaps


def spanning(representation: Representation) -> Representation:
    """Mark a representation as one that is on all of a state's sites already."""
    representation.spans_state = True
    return representation


def placed(
    images: Sequence[int], registers: Sequence[Sequence[int]], count: int
) -> NDArray[np.intp]:
    """Return a permutation of so many sites, which moves each register's as ``images`` says."""
    whole = np.arange(count)
    for sites in registers:
        whole[list(sites)] = np.take(sites, images)
    return whole


def parities_of(modes: Modes, dimensions: Sequence[int]) -> Parities:
    """Return 1 for each level of each site that holds an odd number of fermions, and else 0."""
    occupations = modes.occupations(dimensions)
    return tuple(tuple(level.count("1") % 2 for level in site) for site in occupations)


def read_as_qubits(source: object, settings: Settings) -> State:
    """Read a state for a question about its qubits, which says so if they stand for fermions."""
    if settings.operator:
        raise StateHSPError(
            "this question is about a state",
            cure=Message(
                "Drop {}. For the Pauli strings that commute with an operator, use {}.",
                Setting("operator"),
                Subcommand("conserved", "find_conserved"),
            ),
        )
    state = statehsp.read_state(source, settings)
    if not (state.modes or settings.fermions):
        return state
    state = copy.copy(state)
    state.modes = state.modes or Modes()
    if settings.fermions is not False and all(d & (d - 1) == 0 for d in state.dimensions):
        state = with_a_qubit_a_mode(state, settings)
    return Subject.of(state, replace(settings, fermions=False)).state


def modes_of(operator: Operator) -> Modes | None:
    """Return what an operator's input says of its fermions."""
    return Modes("the order of their indices") if operators.is_fermionic(operator) else None


def odd_operator() -> StateHSPError:
    """Return the error for an operator that no fermions have."""
    return StateHSPError(
        "the operator does not conserve the fermion parity, as one on fermions must",
        cure=_AS_QUBITS,
    )


def _operator_state(operator: Operator, settings: Settings, for_cuts: bool) -> State:
    modes = modes_of(operator)
    if isinstance(operator, Program):
        operators.require_exact_if_free(operator, settings)
    if for_cuts and (modes if settings.fermions is None else settings.fermions):
        state = _with_input_reversed(operator, settings)
    else:
        state = operators.operator_state(operator, settings, traceless=not for_cuts)
    state.modes = modes
    return state


def _with_input_reversed(operator: Operator, settings: Settings) -> State:
    """Return the state that factorises as an operator on fermions does.

    A bra has its modes in the reverse order, so the input register takes the sign of a mirror.
    """
    from scipy import sparse

    dimensions, count = operator.dimensions, len(operator.dimensions)
    parities = parities_of(Modes(), dimensions)
    mirror = FermionPermutations(AbelianGroup([2]), [(0, 1)] * count, [range(count)[::-1]])
    if isinstance(operator, PauliSum | Matrix):
        entries = operators.matrix_of(operator)
        levels = digits_of(np.arange(entries.shape[1]), dimensions)
        signs = mirror.signs((1,), FermionSwaps(parities).odd_sites(levels).astype(np.int8))
        signed = sparse.csr_array(entries.multiply(signs))
        return operators.operator_state(Matrix(signed, dimensions, operator.names), settings)
    if set(dimensions) != {2}:
        raise UnsupportedError(
            "a circuit on fermions must have one qubit for each mode",
            cure="Give its matrix instead.",
        )
    state = copy.copy(operators.operator_state(operator, settings))
    assert isinstance(state, CircuitState)
    in_place = Circuit(dimensions, [*mirror.power(0, 1), *mirror.moves.power(0, 1)])
    steps = [*state.preparation.operations, in_place.on(range(count, 2 * count))]
    state.preparation = Circuit(state.dimensions, steps)
    return state


def _require_parity(subject: Subject, settings: Settings) -> None:
    """Refuse what no fermions can be in. This is read off the input, and costs no sample."""
    state, sites = subject.state, range(len(subject.state.dimensions))
    assert subject.parities
    parity = FermionPermutations(AbelianGroup([2]), subject.parities, [sites], [sites])
    simulating = replace(
        settings, backend=Settings.backend, sampler=Settings.sampler, noisy=None, checkpoint=None
    )
    try:
        mean = expectations.means(parity, np.ones((1, 1), np.int8), state, simulating)[0].real
    except (UnsupportedError, LimitError):
        state.cautions += (cautions.ParityUnchecked(),)
        return
    if subject.is_operator and mean < 1 - EXACT:
        raise odd_operator()
    if abs(mean) >= 1 - EXACT:
        return
    if state.part is not None and not settings.sites:
        raise StateHSPError(
            "a mixture of fermions is no state of definite parity",
            cure=Message("Ask about its density matrix with {}.", Setting("operator", True)),
        )
    raise StateHSPError(
        "the state has no definite fermion parity: an even number of particles has the weight "
        f"{(1 + mean) / 2:.3g}, and an odd number {(1 - mean) / 2:.3g}",
        cure=Message("Project it onto one parity. {}", _AS_QUBITS),
    )
