"""Keeps the list of a circuit's free parameters while it is read."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace

from statehsp import Settings, StateHSPError
from statehsp.circuits import FreePhase, Operation, Program
from statehsp.circuits.parameters import example_value, unbound
from statehsp.circuits.program import Conditional, Location, Step, walk
from statehsp_plugins.readers import builder
from statehsp_plugins.readers.builder import Builder
from statehsp_plugins.readers.free.angles import NeedsValuesError

_SLOW = 0.1  # a smaller factor would leave its gate near the identity at the example point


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
        program = replace(
            program, parameters=self._examples, how_to_bind=self._how_to_bind, file=self._file
        )
        return _turning_far(program)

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


def _turning_far(program: Program) -> Program:
    """Scale each parameter's example so that its slowest gate turns far, however small its factor.

    An expression that is not affine is known only at the point where it was read.
    """
    slowest: dict[str, float] = {}
    for step in walk(program.steps):
        if isinstance(step, Operation) and isinstance(gate := step.gate, FreePhase) and gate.factor:
            slowest[gate.symbol] = min(abs(gate.factor), slowest.get(gate.symbol, math.inf))
    if not slowest.keys() <= program.parameters.keys():
        return program
    scaled = {name: program.parameters[name] / by for name, by in slowest.items() if by < _SLOW}
    if not scaled:
        return program
    steps = tuple(_with_examples(step, scaled) for step in program.steps)
    return replace(program, steps=steps, parameters={**program.parameters, **scaled})


def _with_examples(step: Step, examples: Mapping[str, float]) -> Step:
    if isinstance(step, Conditional):
        then = tuple(_with_examples(each, examples) for each in step.then)
        otherwise = tuple(_with_examples(each, examples) for each in step.otherwise)
        return replace(step, then=then, otherwise=otherwise)
    if isinstance(step, Operation) and isinstance(gate := step.gate, FreePhase):
        return step._replace(gate=replace(gate, example=examples.get(gate.symbol, gate.example)))
    return step
