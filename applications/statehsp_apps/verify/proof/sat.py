"""Decides with a SAT solver whether a function can be 1."""

from __future__ import annotations

import heapq
import itertools
from collections.abc import Collection

from statehsp.base import feedback
from statehsp.messages import Message, Setting
from statehsp_apps.verify.proof.logic import ONE, BudgetError, Function, Logic

#: The variables that are 1.
Assignment = frozenset[int]

_NEARBY = (40, 400)  # products, beyond which a quick proof takes every node for a free variable
_QUICK_CONFLICTS = 2000
_SLICE = 20_000  # conflicts between two reports of progress
_LONGEST_XOR = 3


class Search:
    """Looks for assignments under which an assumption holds, within one budget of conflicts."""

    def __init__(self, logic: Logic, assumption: Function, budget: int) -> None:
        self._logic, self._assumption, self._budget = logic, assumption, budget
        self._left = budget
        self._whole: _Formula | None = None

    def sample(self, function: Function) -> Assignment | None:
        """Return one of the sampled assignments that makes a function 1, if there is one."""
        logic = self._logic
        if not (hits := logic.sampled(function) & logic.sampled(self._assumption)):
            return None
        first, nodes = hits & -hits, logic.cone([function, self._assumption])
        return frozenset(n for n in nodes if logic.samples[n] & first and _is_variable(logic, n))

    def is_plainly_zero(self, function: Function) -> bool:
        """Try to prove that a function is 0 from its last few products alone."""
        for most in _NEARBY:
            nodes = _last_products(self._logic, function, most)
            formula = _Formula(self._logic)
            formula.define(nodes)
            if formula.solve(function, _QUICK_CONFLICTS) is False:
                return True
            if len(nodes) < most:
                break
        return False

    def is_quickly_zero(self, function: Function) -> bool:
        """Try to prove that a function is 0 wherever the assumption holds, at little cost."""
        allowed = self._logic.product(function, self._assumption)
        return not self._logic.sampled(allowed) and self.is_plainly_zero(allowed)

    def witness(self, function: Function) -> Assignment | None:
        """Return an assignment that makes a function 1, or None if it is proved that none does."""
        if not function:
            return None
        if (sampled := self.sample(function)) is not None:
            return sampled
        if self.is_plainly_zero(function):
            return None
        if self._whole is None:
            self._whole = _Formula(self._logic)
        self._whole.define(self._logic.cone([function, self._assumption]))
        self._whole.require(self._assumption)
        with feedback.progress("proving", "conflicts", self._budget) as advance:
            while self._left > 0:
                before = self._whole.conflicts
                is_possible = self._whole.solve(function, min(_SLICE, self._left))
                self._left -= self._whole.conflicts - before
                advance(self._whole.conflicts - before)
                if is_possible:
                    return self._whole.assignment()
                if is_possible is False:
                    self._whole.require(function ^ ONE)
                    return None
        limit = Setting("budget")
        raise BudgetError(
            Message("the SAT solver used the {:,} conflicts of {}", self._budget, limit)
        )

    def smallest(self, function: Function, assignment: Assignment) -> Assignment:
        """Clear as many variables as leave a function 1, the newest first, for an easier story."""
        goal = self._logic.product(function, self._assumption)
        for _ in range(8):
            ones = sorted(assignment, reverse=True)
            everywhere = (1 << len(ones)) - 1
            without_one = {variable: everywhere ^ 1 << k for k, variable in enumerate(ones)}
            (holds,) = self._logic.evaluated([goal], without_one, everywhere)
            if not (spare := [variable for k, variable in enumerate(ones) if holds >> k & 1]):
                break
            # Assignment k is without the first k + 1 of them.
            everywhere = (1 << len(spare)) - 1
            values = dict.fromkeys(ones, everywhere)
            values |= {variable: (1 << k) - 1 for k, variable in enumerate(spare)}
            (holds,) = self._logic.evaluated([goal], values, everywhere)
            assignment = assignment.difference(spare[: holds.bit_length()])
        return assignment


class _Formula:
    """Clauses that tie each product to its factors. A node that is not defined is free."""

    def __init__(self, logic: Logic) -> None:
        from pysat.solvers import Cadical195

        self._logic, self._solver = logic, Cadical195()
        self._numbers = itertools.count(2)
        self._of_node = {0: 1}
        self._of_function: dict[Function, int] = {}
        self._defined: set[int] = set()
        self._solver.add_clause([1])

    @property
    def conflicts(self) -> int:
        return int(self._solver.accum_stats()["conflicts"])

    def define(self, nodes: Collection[int]) -> None:
        for node in nodes:
            if node in self._logic.factors and node not in self._defined:
                self._defined.add(node)
                own, (a, b) = self._node(node), map(self._literal, self._logic.factors[node])
                for clause in ([-own, a], [-own, b], [own, -a, -b]):
                    self._solver.add_clause(clause)

    def require(self, function: Function) -> None:
        self._solver.add_clause([self._literal(function)])

    def solve(self, function: Function, conflicts: int) -> bool | None:
        """Return whether a function can be 1, or None if so many conflicts do not settle it."""
        literal = self._literal(function)
        self._solver.conf_budget(conflicts)
        answer: bool | None = self._solver.solve_limited([literal])
        return answer

    def assignment(self) -> Assignment:
        true = set(self._solver.get_model())
        nodes = (node for node, number in self._of_node.items() if number in true)
        return frozenset(node for node in nodes if _is_variable(self._logic, node))

    def _node(self, node: int) -> int:
        if node not in self._of_node:
            self._of_node[node] = next(self._numbers)
        return self._of_node[node]

    def _literal(self, function: Function) -> int:
        if 0 in function:
            return -self._literal(function - ONE)
        if function not in self._of_function:
            waiting = [self._node(node) for node in sorted(function, reverse=True)] or [-1]
            while len(waiting) > 1:
                waiting[-_LONGEST_XOR:] = [self._parity(waiting[-_LONGEST_XOR:])]
            self._of_function[function] = waiting[0]
        return self._of_function[function]

    def _parity(self, literals: list[int]) -> int:
        total = next(self._numbers)
        for signs in itertools.product((1, -1), repeat=len(literals)):
            clause = [sign * literal for sign, literal in zip(signs, literals, strict=True)]
            self._solver.add_clause([*clause, total if signs.count(-1) % 2 else -total])
        return total


def _is_variable(logic: Logic, node: int) -> bool:
    return node != 0 and node not in logic.factors


def _last_products(logic: Logic, function: Function, most: int) -> list[int]:
    """Return the newest products that a function is made from."""
    seen = set(function)
    found: list[int] = []
    waiting = sorted(-node for node in function)
    while waiting and len(found) < most:
        if factors := logic.factors.get(node := -heapq.heappop(waiting)):
            found.append(node)
            for inner in (factors[0] | factors[1]) - seen:
                seen.add(inner)
                heapq.heappush(waiting, -inner)
    return found
