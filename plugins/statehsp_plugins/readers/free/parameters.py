"""Keeps the list of a circuit's free parameters while it is read."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from statehsp import Settings, StateHSPError
from statehsp.circuits import FreePhase, Operation, Program
from statehsp.circuits.parameters import example_value, unbound
from statehsp.circuits.program import Location, walk
from statehsp_plugins.readers import builder
from statehsp_plugins.readers.builder import Builder
from statehsp_plugins.readers.free.angles import NeedsValuesError


class Parameters:
    """The free parameters of one circuit.

    Args:
        names: Those that the circuit is known to have.
        how_to_bind: A sentence on how its format gives them values.
        file: The file that it is in, if any.
    """

    def __init__(self, names: Iterable[str], how_to_bind: str, file: str = "") -> None:
        self._examples = {name: example_value(name) for name in names}
        self._how_to_bind, self._file = how_to_bind, file
        self._is_built = False

    def declare(self, names: Iterable[str]) -> None:
        """Add parameters that an SDK does not list, such as those in a gate's definition."""
        if new := sorted(name for name in names if name not in self._examples):
            if self._is_built:  # an adaptive program is being run, as one with none of these
                raise unbound(new, self._how_to_bind)
            self._examples |= {name: example_value(name) for name in new}

    def build(
        self,
        dimensions: Sequence[int],
        names: Sequence[str],
        settings: Settings,
        fill: Callable[[Builder], object],
        locate: Callable[[int], Location],
    ) -> Program:
        """Do as `builder.build` does, for a circuit that may have these parameters."""

        def fill_or_explain(target: Builder) -> None:
            try:
                fill(target)
            except NeedsValuesError as reason:
                cure = f"They cannot stay free, since {reason}. {self._how_to_bind}"
                raise unbound(self._examples, cure).at(str(locate(target.place))) from None

        program = builder.build(dimensions, names, settings, fill_or_explain, locate)
        self._is_built = True
        if not self._examples:
            return program
        self._require_distinct(program)
        return replace(
            program, parameters=self._examples, how_to_bind=self._how_to_bind, file=self._file
        )

    def _require_distinct(self, program: Program) -> None:
        examples = dict(self._examples)
        for step in walk(program.steps):
            if isinstance(step, Operation) and isinstance(gate := step.gate, FreePhase):
                known = examples.setdefault(gate.symbol, gate.example)
                if not math.isclose(known, gate.example):
                    raise StateHSPError(
                        f"a parameter's name makes '{gate.symbol}' mean two things",
                        cure="Give it a name that is no formula.",
                    )
