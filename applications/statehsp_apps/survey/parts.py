"""Asks each of a survey's questions in turn. One that is refused leaves the others standing."""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import statehsp
from statehsp import InconclusiveError, LimitError, Options, Result, Settings, UnsupportedError
from statehsp.base.wording import counted
from statehsp.front.reading import read_operator
from statehsp.messages import Message, Setting, as_sentence, joined
from statehsp.operators import PauliSum
from statehsp.states import State
from statehsp_apps.charges import find_charges
from statehsp_apps.conserved import find_conserved
from statehsp_apps.stabilizer import find_stabilizers
from statehsp_apps.subjects.subject import Subject, modes_of
from statehsp_apps.survey import wording
from statehsp_apps.survey.continuous import find_continuous, find_spin
from statehsp_apps.survey.permutations import find_permutations
from statehsp_apps.survey.probes.base import Probe
from statehsp_apps.survey.probes.simulated import SimulatedOperator, SimulatedState
from statehsp_apps.survey.probes.stabilized import StabilizerState
from statehsp_apps.survey.probes.summed import SumOfTerms
from statehsp_apps.survey.report import Survey
from statehsp_apps.unentanglement import find_factors
from statehsp_toolkit.records.remarks import CostOfOneBranch

_REFUSALS = (UnsupportedError, LimitError, InconclusiveError)


class _DoesNotApplyError(Exception):
    """The question has no meaning for this input."""


class Surveyor:
    """Each part is a method that keeps its finding, and returns a headline and lines."""

    def __init__(self, source: object, settings: Settings, options: Options) -> None:
        self._settings, self._options = settings, options
        self._epsilon = Settings.epsilon if settings.exact else settings.epsilon
        self._found: dict[str, Any] = {"approximate": {}}
        self._unranked: set[str] = set()
        read = read_operator if settings.operator else statehsp.read_state
        self._input = read(source, settings)
        if isinstance(self._input, PauliSum):
            sites = State(self._input.dimensions * 2, self._input.names * 2)
            sites.modes = modes_of(self._input)
            self._subject = Subject.of(sites, self._exactly())
        else:
            self._subject = Subject.read(self._input, self._exactly())
        self._names = tuple(self._subject.state.names[s] for s in self._subject.registers[0])

    def _exactly(self) -> Settings:
        return replace(self._settings, exact=True)

    def run(self) -> Survey:
        """Ask everything."""
        is_operator, state = self._subject.is_operator, self._subject.state
        parts: list[tuple[str, str, Callable[[], list[str]]]] = [
            ("factors", "Factors", self._factors),
            ("stabilizers", "Pauli strings", self._paulis)
            if is_operator
            else ("stabilizers", "Stabilizers", self._stabilizers),
            ("charges", "Charges", self._charges),
            ("permutations", "Permutations", self._permutations),
            ("continuous", "Continuous on-site symmetries", self._continuous),
            ("total_spin", "Total spin", self._spin),
        ]
        page, omitted = {}, {}
        for key, title, part in parts:
            try:
                page[title] = part()
            except _DoesNotApplyError as reason:
                omitted[key] = Message("does not apply. {}", reason.args[0])
            except _REFUSALS as refusal:
                omitted[key] = Message("not searched. {}", as_sentence(refusal.cause))
            if key in omitted:
                page[title] = [omitted[key]]
            elif key in self._unranked:
                page[title][0] += ". Near ones were not searched"
        return Survey(
            sites=self._names,
            is_operator=is_operator,
            omitted=omitted,
            page=page,
            caution=joined(" ", [*state.cautions, *state.exactness_cautions]) or None,
            remark=joined(" ", [r for r in state.remarks if not isinstance(r, CostOfOneBranch)]),
            **self._found,
        )

    def _exact_result(self, key: str, find: Callable[..., Result[Any]]) -> tuple[Any, list[str]]:
        """Return an application's exact answer, and its near-symmetries in words."""
        result = find(self._input, **self._options)
        if not result.exact and result.exact_answer is None:
            result = find(self._input, **self._exact_options())
        if result.approximate is None:
            self._unranked.add(key)
        near = result.to_dict()["approximate"] or []
        self._found["approximate"][key] = near
        self._found[key] = answer = result.exact_answer or result.answer
        lines = answer.describe(result.sites).splitlines()
        return lines, [entry["text"] for entry in near]

    def _exact_options(self) -> dict[str, Any]:
        return {k: v for k, v in self._options.items() if k != "epsilon"} | {"exact": True}

    def _factors(self) -> list[str]:
        (_, *lines), near = self._exact_result("factors", find_factors)
        found = self._found["factors"]
        headline = str(len(found.factors))
        if found.entangled:
            headline += f". {lines.pop()}"
        elif len(found.factors) == 1 < len(self._names):
            headline = "1, so it is no product across any cut"
        return [headline, *wording.marked([line.strip() for line in lines], near)]

    def _stabilizers(self) -> list[str]:
        (_, *lines), near = self._exact_result("stabilizers", find_stabilizers)
        group = self._found["stabilizers"]
        headline = f"rank {group.rank:g}, nullity {group.nullity:g}" if group.weyl else "none"
        if self._subject.state.modes:
            headline += ", for the qubits of the Jordan-Wigner form"
        return [headline, *wording.marked([line.strip() for line in lines], near)]

    def _paulis(self) -> list[str]:
        if set(self._subject.dimensions) != {2}:
            raise _DoesNotApplyError("The sites are not qubits.")
        options = self._exact_options()
        options.pop("operator", None)
        options.pop("fermions", None)
        found = find_conserved(self._input, **options).to_dict()
        self._found["paulis"] = strings = tuple(found["answer"]["paulis"])
        self._found["approximate"]["stabilizers"] = near = found.get("approximate") or []
        headline = counted(len(strings), "generator") if strings else "none"
        if self._subject.state.modes:
            headline += ", for the qubits of the Jordan-Wigner form"
        broken = [f"{e['pauli']}, broken by terms up to {e['broken_by']:.2g}" for e in near]
        return [headline, *wording.marked(strings, broken)]

    def _charges(self) -> list[str]:
        if self._subject.is_operator:
            raise _DoesNotApplyError(
                "An operator's numbers are among its continuous symmetries, and its parities among "
                "its Pauli strings."
            )
        result = find_charges(self._input, **self._exact_options())
        self._found["charges"] = found = result.answer
        headline = "none in the computational basis"
        if found.charges:
            named = "".join(f", {name} = {value}" for name, value in found.named.items())
            headline = f"{len(found.charges)}{named}, with n(s) for the level of s"
        return [headline, *wording.marked(*found.equations(result.sites))]

    @functools.cached_property
    def _probe(self) -> Probe:
        subject = self._subject
        if subject.state.part is not None:
            raise _DoesNotApplyError(
                Message(
                    "The sites are in a mixed state. Survey its density matrix with {}.",
                    Setting("operator", True),
                )
            )
        if isinstance(self._input, PauliSum):
            return SumOfTerms(self._input, bool(subject.state.modes))
        group = self._found.get("stabilizers")
        if group and not group.nullity and subject.is_plain and set(subject.dimensions) == {2}:
            return StabilizerState(group)
        held = SimulatedState(subject.state, subject.parities, self._settings)
        return SimulatedOperator(held) if subject.is_operator else held

    def _permutations(self) -> list[str]:
        self._found["permutations"] = found = find_permutations(self._probe, 1 - self._epsilon)
        return wording.permutation_lines(found, self._names, self._subject.is_operator)

    def _continuous(self) -> list[str]:
        self._found["continuous"] = found = find_continuous(self._probe, self._epsilon)
        headline, *lines = wording.continuous_lines(found, self._names)
        if self._subject.state.modes and set(self._subject.dimensions) == {2}:
            headline += ". Each site is one mode, so rotations that mix modes were not searched"
        return [headline, *lines]

    def _spin(self) -> list[str]:
        if not self._subject.is_plain or set(self._subject.dimensions) != {2}:
            raise _DoesNotApplyError("It is given for a state of spins 1/2.")
        try:
            found = find_spin(self._probe, self._epsilon)
        except UnsupportedError:
            if not isinstance(self._probe, StabilizerState):
                raise
            held = SimulatedState(self._subject.state, None, self._settings)
            found = find_spin(held, self._epsilon)
        if found and not found[1]:
            self._found["total_spin"] = found[0]
        return wording.spin_lines(found)
