"""Hands a file or an object to the reader that takes it."""

from __future__ import annotations

import functools
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias

from statehsp import registry
from statehsp.base.config import resolve
from statehsp.base.settings import Settings
from statehsp.circuits.program import Program, program_of
from statehsp.errors import StateHSPError
from statehsp.limits import require_within
from statehsp.messages import Message, Setting, Subcommand
from statehsp.operators import Matrix, Operator, PauliSum
from statehsp.states import CircuitState, State

#: Anything that a reader returns.
Input: TypeAlias = Operator | State


class OperatorGivenError(StateHSPError):
    """An operator stands where a state or a circuit should."""


class CircuitReader:
    """Wraps a reader that may give a `Program`, so that calling it always gives a state.

    Callers of `statehsp.registry.load` count on that. `read_input` calls the reader itself.
    """

    def __init__(self, as_written: Callable[[Any, Settings], Input]) -> None:
        functools.update_wrapper(self, as_written)
        self.as_written = as_written

    def __call__(self, source: object, settings: Settings) -> State:
        return state_of(_no_operator(self.as_written(source, settings)), settings)


def read_circuit(source: object, settings: Settings | None = None) -> Program:
    """Return a circuit as it is written, with its resets, measurements and conditions.

    Nothing is simulated, and nothing is assumed of the state that its wires start in.

    Args:
        source: A path, or a circuit of Qiskit, Cirq, PennyLane or Stim.
        settings: As for `read_state`.

    Returns:
        The program, which `run` and `read_state` take without reading it again.

    >>> import stim
    >>> [type(step).__name__ for step in read_circuit(stim.Circuit("RX 0")).steps]
    ['Reset', 'Mark', 'Operation']
    """
    found = read_input(source, settings or resolve({})[0])
    if isinstance(found, CircuitState):
        return program_of(found.preparation, found.names)
    if isinstance(found, State):
        raise StateHSPError(
            "this input is a state, and has no gates",
            cure="Give a circuit: OpenQASM, or one of Qiskit, Cirq, PennyLane or Stim.",
        )
    return found


def read_state(source: object, settings: Settings | None = None) -> State:
    """Return the state that a path, an array or an SDK's circuit describes.

    Args:
        source: Anything that `run` takes as its input.
        settings: An application's settings, for ``order``, ``dimension``, ``sites`` and the
            like. The default is what the config file and the environment give.

    Returns:
        The state, which `run` and `Problem` take without reading it again.

    >>> read_state([0, 1, 0, 0]).dimensions
    (2, 2)
    """
    settings = settings or resolve({})[0]
    state = state_of(read_input(source, settings), settings)
    return state.restricted(settings.sites) if settings.sites else state


def read_operator(source: object, settings: Settings | None = None) -> Operator:
    """Return the operator that an input describes: a sum of Pauli terms, a matrix or a circuit.

    Args:
        source: A path, a square array, a dictionary of terms, or an SDK's operator or circuit.
        settings: As for `read_state`.

    Returns:
        The operator. A circuit is as it is written, and may still measure or reset.

    >>> read_operator({"XX": 1.0, "ZI": 0.5}).rows.tolist()
    [[1, 1, 0, 0], [0, 0, 1, 0]]
    """
    settings = settings or resolve({})[0]
    if isinstance(source, os.PathLike | str):
        source = Path(source)
    if not isinstance(source, Input):
        source = read_with(registry.load("reader", "operator"), source, settings)
    if isinstance(source, CircuitState):
        source = program_of(source.preparation, source.names)
    if isinstance(source, State):
        raise not_an_operator()
    if isinstance(source, PauliSum) and set(settings.dimension or ()) - {2}:
        raise StateHSPError(
            Message("{} does not fit a sum of terms, whose sites are qubits", Setting("dimension")),
            cure=Message(
                "Drop it. For translations of cells of several qubits or modes, give {}.",
                Setting("shape"),
            ),
        )
    require_within(len(source.dimensions), settings.max_qubits, "max_qubits", "the number of sites")
    return source


def not_an_operator() -> StateHSPError:
    """Return the error for a state that stands where an operator should."""
    return StateHSPError(
        "this input is a state, and not an operator",
        cure=Message(
            "Give a Hamiltonian, a square matrix or a circuit. To ask about the state, drop any "
            "{}, or use {}.",
            Setting("operator", True),
            Subcommand("stabilizer", "find_stabilizers"),
        ),
    )


def read_input(source: object, settings: Settings) -> Program | State:
    """Return what an input says, which is a circuit or a state."""
    if isinstance(source, os.PathLike | str):
        source = Path(source)
    if not isinstance(source, Input):
        source = read_with(reader_for(source, settings).load(), source, settings)
    require_within(len(source.dimensions), settings.max_qubits, "max_qubits", "the number of sites")
    return _no_operator(source)


def read_with(reader: Callable[..., Any], source: object, settings: Settings) -> Input:
    """Call a reader, and leave a circuit as it is written."""
    found: Input = getattr(reader, "as_written", reader)(source, settings)
    return found


def state_of(found: Program | State, settings: Settings) -> State:
    """Return a state as it is, and for a circuit the state that it prepares."""
    if not isinstance(found, Program):
        return found
    state: State = registry.registry().fallback("runner").load()(found, settings)
    return state


def class_names(value: object) -> list[str]:
    """Name an object's class and its bases, each after its package, as in ``"cirq.PauliSum"``."""
    bases = type(value).__mro__
    return [f"{str(base.__module__).partition('.')[0]}.{base.__name__}" for base in bases]


def reader_for(source: object, settings: Settings) -> registry.Entry:
    """Choose a reader. One that names an object's class comes before one that names its package."""
    plugins = registry.registry()
    fallback = plugins.fallback("reader")
    if settings.format not in (None, fallback.plugin.name):
        return plugins.find(str(settings.format), "reader")
    classes = set(class_names(source))
    for entry in plugins.entries("reader"):
        if classes.intersection(entry.plugin.packages):
            return entry
    named = plugins.for_file("reader", source.name) if isinstance(source, Path) else fallback
    return (plugins.taking("reader", source) or fallback) if named is fallback else named


def _no_operator(found: Input) -> Program | State:
    if isinstance(found, PauliSum | Matrix):
        raise OperatorGivenError(
            "this input is an operator, and not a state or a circuit",
            cure=Message(
                "Use {} for the Pauli strings that commute with it, or give {} to ask about its "
                "factors, period or symmetries.",
                Subcommand("conserved", "find_conserved"),
                Setting("operator", True),
            ),
        )
    return found
