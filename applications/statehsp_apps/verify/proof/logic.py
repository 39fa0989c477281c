"""Boolean functions that cancel by themselves when a circuit computes and then uncomputes them.

A function is a set of nodes that are XORed. Node 0 is the constant 1, and every other is a
variable or the product of two functions. No product is made twice.
"""

from __future__ import annotations

import functools
import math
import operator
from collections.abc import Container, Iterable, Mapping

Function = frozenset[int]

ZERO: Function = frozenset()
ONE: Function = frozenset([0])
#: Every node is evaluated on so many assignments as it is made, one for each bit of an integer.
SAMPLES = 256
ALL_SAMPLES = (1 << SAMPLES) - 1

_MOST_STORED = 12_000_000  # nodes in all the sets together, which take about a gigabyte
_RECENT = 16


class BudgetError(Exception):
    """The work has passed a limit. The argument says which."""


class Logic:
    """All the nodes of one proof.

    Attributes:
        factors: For each product node, its two functions.
        samples: For each node, its value under each of the sampled assignments.
        supports: For each node, the flags of the variables that it is made from.
    """

    def __init__(self) -> None:
        self.factors: dict[int, tuple[Function, Function]] = {}
        self.samples = [ALL_SAMPLES]
        self.supports = [0]
        self._points: dict[frozenset[Function], tuple[int, frozenset[Function]]] = {}
        self._uses: dict[Function, list[int]] = {}
        self._stored = 0

    def variable(self, samples: int, flag: int = 0) -> int:
        """Make a variable. One with a ``flag``, a power of 2, can be looked for in `support`."""
        self.samples.append(samples)
        self.supports.append(flag)
        return len(self.samples) - 1

    def sampled(self, function: Function) -> int:
        """Return a function's value under each of the sampled assignments."""
        return functools.reduce(operator.xor, map(self.samples.__getitem__, function), 0)

    def support(self, function: Iterable[int]) -> int:
        """Return the flags of the variables that a function is made from."""
        return functools.reduce(operator.or_, map(self.supports.__getitem__, function), 0)

    def product(self, first: Function, second: Function) -> Function:
        """Return the AND of two functions.

        Without their constants, two functions and their XOR are three coordinates on a plane of
        four points, and the product is 1 at one point. Two products on the same plane differ by a
        coordinate, so they share one node.

        >>> logic = Logic()
        >>> a, b = (frozenset([logic.variable(0)]) for _ in range(2))
        >>> logic.product(a, b) ^ logic.product(a, a ^ b) == a
        True
        """
        a, b = _linear(first), _linear(second)
        if not a or not b:
            constant, other = (second, first) if a else (first, second)
            return other if constant else ZERO
        if a == b:
            return first if first == second else ZERO
        is_a_set, is_b_set = 0 not in first, 0 not in second
        point = {a: is_a_set, b: is_b_set, a ^ b: is_a_set != is_b_set}
        plane, ones = frozenset(point), frozenset(each for each in point if point[each])
        if plane not in self._points:
            self._points[plane] = self._new_product(first, second), ones
        node, known = self._points[plane]
        if known == ones:
            return frozenset([node])
        (shared,) = plane - (known ^ ones)
        return shared ^ ({node} if point[shared] else {node, 0})

    def product_into(self, target: Container[int], first: Function, second: Function) -> Function:
        """Return the AND of two functions, in the form that cancels most when added to a target.

        If the target has c·a, then c·(a ⊕ p) is returned as c·a ⊕ c·p. That is how the unknown
        value a of a dirty ancilla drops out.
        """
        for shared, other in ((first, second), (second, first)):
            for node in reversed(self._uses.get(_linear(shared), [])[-_RECENT:]):
                if node not in target:
                    continue
                same, rest = self.factors[node]
                if _linear(same) != _linear(shared):
                    same, rest = rest, same
                if _linear(rest & other):
                    merged = self.product(shared, rest ^ other) ^ {node}
                    return merged if same == shared else merged ^ rest
        return self.product(first, second)

    def conjunction(self, functions: Iterable[Function]) -> Function:
        """Return the AND of any number of functions."""
        return functools.reduce(self.product, functions, ONE)

    def cone(
        self, functions: Iterable[Function], flags: int = 0, most: float = math.inf
    ) -> list[int]:
        """List the nodes that some functions are made from, each after those that it needs.

        With ``flags``, only those that hold such a variable. More than ``most`` is an error.
        """
        found: set[int] = set()
        waiting = list(functions)
        while waiting:
            for node in waiting.pop() - found:
                if not flags or self.supports[node] & flags:
                    found.add(node)
                    waiting += self.factors.get(node, ())
            if len(found) > most:
                raise BudgetError("a function is too large")
        return sorted(found)

    def substituted(
        self, functions: Iterable[Function], values: Mapping[int, Function], cone: Iterable[int]
    ) -> list[Function]:
        """Replace some variables by functions. ``cone`` lists the nodes that may hold them."""
        changes = {variable: value ^ {variable} for variable, value in values.items()}

        def image(function: Function) -> Function:
            if not (changed := [node for node in function if node in changes]):
                return function
            nodes = set(function)
            for node in changed:
                nodes ^= changes[node]
            return frozenset(nodes)

        for node in cone:
            if factors := self.factors.get(node):
                first, second = map(image, factors)
                if first is not factors[0] or second is not factors[1]:
                    changes[node] = self.product(first, second) ^ {node}
        return list(map(image, functions))

    def evaluated(
        self, functions: Iterable[Function], values: Mapping[int, int], ones: int = 1
    ) -> list[int]:
        """Evaluate on as many assignments as ``ones`` has bits. Variables default to 0."""
        functions, known = list(functions), {0: ones}

        def value(function: Function) -> int:
            return functools.reduce(operator.xor, map(known.__getitem__, function), 0)

        for node in self.cone(functions):
            if factors := self.factors.get(node):
                known[node] = value(factors[0]) & value(factors[1])
            elif node:
                known[node] = values.get(node, 0)
        return list(map(value, functions))

    def _new_product(self, first: Function, second: Function) -> int:
        self._stored += 2 * (len(first) + len(second)) + 30
        if self._stored > _MOST_STORED:
            raise BudgetError("the circuit's Boolean functions outgrew a gigabyte")
        flags = self.support(first) | self.support(second)
        node = self.variable(self.sampled(first) & self.sampled(second), flags)
        self.factors[node] = first, second
        for factor in (first, second):
            self._uses.setdefault(_linear(factor), []).append(node)
        return node


def _linear(function: Function) -> Function:
    return function - ONE if 0 in function else function
