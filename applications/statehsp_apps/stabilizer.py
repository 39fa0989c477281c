"""Learning a stabilizer group: the Pauli or Weyl operators of which a state is an eigenvector."""

from __future__ import annotations

import math
from collections import Counter
from fractions import Fraction
from typing import Unpack

import numpy as np

import statehsp
from statehsp import (
    AbelianGroup,
    Application,
    InconclusiveError,
    Options,
    Problem,
    Result,
    Solution,
    Subgroup,
)
from statehsp.experiment import Experiment
from statehsp.groups import Element, Integers
from statehsp.messages import Message, Setting
from statehsp.representations import WeylOperators, WeylStrings
from statehsp_apps.stabilizers import Stabilizers, Weyl, answer_of
from statehsp_apps.subjects import read_as_qubits
from statehsp_toolkit import paulis
from statehsp_toolkit.low_weight import lightest

__all__ = ["Stabilizers", "Weyl", "find_stabilizers"]

_WORST_MISS = 0.3  # past this chance of a wrong phase a shot, a vote settles too slowly
_MOST_ROUNDS = 30
_NOISY_BATCHES = (100, 400, 1600)


class Stabilizer(Application[Stabilizers]):
    """Finds the operators up to a phase on D copies, then measures the phases on further ones."""

    reserved_delta = 0.1
    takes_single_copy = True
    claim = (
        "No exact stabilizer is missed, and with probability {chance} "
        "each one found has |<P>| above {floor}."
    )

    def problem(self, source: object) -> Problem:
        state = read_as_qubits(source, self.settings)
        operators = WeylOperators(state.asked.dimensions)
        gap = 1 - (1 - self.epsilon) ** operators.copies or self.epsilon
        return Problem(operators, state, gap, admissible=_commutes)

    def overlap_power(self, problem: Problem) -> int:
        return problem.representation.copies

    def answer(
        self, problem: Problem, solution: Solution, experiment: Experiment | None
    ) -> Stabilizers:
        subgroup, dimensions = solution.subgroup, problem.state.asked.dimensions
        phases: list[Fraction | None] = [None] * len(subgroup.matrix)
        if solution.signed:
            return answer_of(subgroup, phases, problem.state).signed(solution.signed)
        if experiment and phases and not (experiment.noisy and set(dimensions) == {2}):
            # One joint circuit is cheapest, but under noise a string is better read on its own.
            batches = subgroup.matrix[:, None] if experiment.noisy else [subgroup.matrix]
            delta = self.settings.delta * self.reserved_delta / len(batches)
            phases = [t for rows in batches for t in self._measure(rows, experiment, delta)]
        answer = answer_of(subgroup, phases, problem.state)
        if experiment and None in phases:
            delta = self.settings.delta * self.reserved_delta
            return answer.signed(_noisy_signs(experiment, lightest(subgroup.matrix), delta))
        return answer

    def _measure(self, rows: Integers, experiment: Experiment, delta: float) -> list[Fraction]:
        """Return the eigenphases of some commuting X^x Z^z."""
        dimensions = experiment.problem.state.asked.dimensions
        order = math.lcm(*dimensions)
        x, z = np.hsplit(rows, 2)
        # In even dimension X^x Z^z can have twice the order, until this phase corrects it.
        products = np.einsum("ks,ks,s->k", x, z, order // np.array(dimensions))
        halves = products % (2 * order) * (1 - order % 2)
        group = AbelianGroup([order] * len(rows))
        strings = WeylStrings(group, dimensions, x, z, halves / (2 * order))
        if experiment.noisy:
            label = _noisy_vote(experiment, strings, delta)
        else:
            miss = min(1 - (1 - self.epsilon) ** 2, _WORST_MISS)
            label = _vote(experiment, strings, miss, delta)
        pairs = zip(label, halves.tolist(), strict=True)
        return [Fraction((-2 * digit - half) % (2 * order), 2 * order) for digit, half in pairs]


def find_stabilizers(source: object, **options: Unpack[Options]) -> Result[Stabilizers]:
    """Find the state's stabilizer group, with the sign or phase of each generator.

    Args:
        source: The state, in any form that `statehsp.run` takes.
        **options: The shared `Options`.

    Returns:
        A result whose answer is `Stabilizers`.

    >>> find_stabilizers(np.array([1, 0, 0, -1]) / np.sqrt(2), seed=1).answer.stabilizers
    ('-XX', '+ZZ')
    >>> find_stabilizers(np.array([0, 1, 0]), dimension=3, seed=1).answer.weyl
    (Weyl(x=(0,), z=(1,), phase=Fraction(1, 3)),)
    """
    return statehsp.run("stabilizer", source, **options)


def _vote(experiment: Experiment, strings: WeylStrings, miss: float, delta: float) -> Element:
    """Measure until one outcome leads all the others together by a safe margin.

    If each shot is wrong with probability at most ``miss``, the wrong shots ever lead by k with
    probability at most (miss / (1 - miss))^k.
    """
    margin = max(math.ceil(math.log(delta) / math.log(miss / (1 - miss))), 1)
    tally: Counter[Element] = Counter()
    for _ in range(_MOST_ROUNDS):
        tally.update(map(tuple, experiment.measure(strings, margin).tolist()))
        [(leader, votes)] = tally.most_common(1)
        if 2 * votes - tally.total() >= margin:
            return leader
    raise InconclusiveError(
        "the operators found have no steady signs, so they are not stabilizers of this state",
        cure=Message("Use a smaller {}.", Setting("epsilon")),
    )


def _noisy_signs(experiment: Experiment, rows: Integers, delta: float) -> list[str]:
    """Measure light strings, which noise spares most, in few circuits of one-qubit gates."""
    dimensions, signed = experiment.problem.state.asked.dimensions, []
    level = math.log(2 * len(_NOISY_BATCHES) * len(rows) / delta)
    for members in paulis.settings_for(rows):
        x, z = np.hsplit(rows[members], 2)
        strings = WeylStrings(AbelianGroup([2] * len(x)), dimensions, x, z, (x & z).sum(axis=1) / 4)
        leads, total = np.zeros(len(x)), 0
        for shots in _NOISY_BATCHES:
            leads, total = (
                leads + shots - 2 * experiment.measure(strings, shots).sum(axis=0),
                total + shots,
            )
            if (leads**2 >= 2 * level * total).all():
                break
        else:
            raise _hidden_signs()
        letters = paulis.written(rows[members])
        signed += ["+-"[int(lead < 0)] + each for lead, each in zip(leads, letters, strict=True)]
    return signed


def _noisy_vote(experiment: Experiment, strings: WeylStrings, delta: float) -> Element:
    """Measure ever larger batches until one outcome is surely commoner than any other.

    An outcome that is no commoner leads by k in n shots with probability at most exp(-k² / 2n).
    """
    level = math.log(len(_NOISY_BATCHES) * strings.group.order / delta)
    tally: Counter[Element] = Counter()
    for shots in _NOISY_BATCHES:
        tally.update(map(tuple, experiment.measure(strings, shots).tolist()))
        (leader, votes), *second = tally.most_common(2)
        if (votes - sum(count for _, count in second)) ** 2 >= 2 * level * tally.total():
            return leader
    raise _hidden_signs()


def _hidden_signs() -> InconclusiveError:
    return InconclusiveError(
        "noise hides the signs of the operators found",
        cure="Use a shorter circuit or a quieter device.",
    )


def _commutes(subgroup: Subgroup) -> bool:
    x, z = np.hsplit(subgroup.matrix, 2)
    return not subgroup.group.pairing(np.hstack([-z, x]), subgroup.matrix).any()
