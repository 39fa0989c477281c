"""Counts an OpenQASM 3 program's gates from its text, so that a huge one is refused at once.

Only literals and constants are known here. Any other bound or power counts as 1, and so does a
loop that may be left early.
"""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from typing import Any

from openqasm3 import ast

from statehsp import Settings, StateHSPError
from statehsp_plugins.readers import rules
from statehsp_plugins.readers.qasm import jumps, syntax
from statehsp_plugins.readers.qasm.classical.scope import Scope, Variable, length, unset
from statehsp_plugins.readers.qasm.syntax import Simple


class Census:
    """Weighs statements. `line` is that of the last one at the top level."""

    def __init__(self, runs: dict[str, list[Simple]], settings: Settings) -> None:
        self.line = 1
        self._runs = runs
        self._settings = settings
        self._weights: dict[str, tuple[int, int]] = {}

    def weigh(self, statements: Sequence[Any], scope: Scope) -> tuple[int, int]:
        """Return the gates of some statements, and their nesting."""
        size, deepest = 0, 0
        for node, numbers, line in syntax.unfolded(statements, self._runs):
            scope.numbers = numbers
            self.line = line if len(scope.names.maps) == 1 else self.line
            if blocks := syntax.blocks(node):
                inner, nesting = self.weigh(blocks, _inside(node, scope))
                rules.require_nesting(nesting := nesting + 1, self._settings)
                inner = max(inner, 1)
            else:
                _learn(node, scope)
                name = syntax.called(node)
                inner, nesting = self._weights.get(name, (int(bool(name)), 0))
            if isinstance(node, syntax.DEFINITIONS):
                self._weights[node.name.name] = inner, nesting
            else:
                size, deepest = size + inner * _repeats(node, scope), max(deepest, nesting)
        return size, deepest


def _inside(node: Any, scope: Scope) -> Scope:
    """Return a block's scope, where its loop variable or its arguments hide any constants."""
    inner = scope.inner()
    for own in [node.identifier] if hasattr(node, "identifier") else getattr(node, "arguments", ()):
        inner.names[syntax.name_of(own)] = Variable(unset(syntax.name_of(own)))
    return inner


def _learn(node: Any, scope: Scope) -> None:
    if isinstance(node, ast.ClassicalDeclaration):
        scope.names[node.identifier.name] = Variable(unset(node.identifier.name))
    elif isinstance(node, ast.ConstantDeclaration):
        with contextlib.suppress(StateHSPError):  # the run reports it, with its line
            if kind := scope.type(node.type):
                value = scope.value(node.init_expression, real=kind.is_real)
                scope.declare(node.identifier.name, value, kind)


def _repeats(node: Any, scope: Scope) -> int:
    """Return how often a loop or a power runs its gates."""
    count = 1
    with contextlib.suppress(StateHSPError):
        if isinstance(node, ast.ForInLoop) and not jumps.occur_in(node.block):
            return length(scope.sequence(node.set_declaration))
        for each in getattr(node, "modifiers", ()):
            if each.modifier.name == "pow":
                count *= abs(scope.integer(each.argument)) or 1
    return count
