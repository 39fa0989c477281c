"""Stim's circuits and ``.stim`` files, with the gates that tsim, Bloqade and Clifft add to them.

Site i is qubit i, and Stim defines no global phase.
"""

from __future__ import annotations

import contextlib
import gc
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import stim

from statehsp import Settings, StateHSPError
from statehsp.circuits.program import Program, counting
from statehsp.front.reading import CircuitReader
from statehsp.limits import require_memory
from statehsp_plugins.readers import builder, rules
from statehsp_plugins.readers.documents import opened
from statehsp_plugins.readers.stim.dialects import report_unknown_tags
from statehsp_plugins.readers.stim.parser import parse
from statehsp_plugins.readers.stim.runner import Runner


@CircuitReader
def read(source: Any, settings: Settings) -> Program:
    """Read a Stim circuit or file, or the circuit of a tableau or a simulator's state.

    A list of Pauli strings stands for a circuit that prepares the state that they stabilize.

    >>> read(stim.Circuit("CX 0 2"), Settings(seed=0)).dimensions
    (2, 2, 2)
    """
    source = getattr(source, "stim_circuit", source)  # tsim wraps a Stim circuit with tags
    if isinstance(source, stim.TableauSimulator):
        source = source.current_inverse_tableau().inverse()
    if isinstance(source, stim.PauliString):
        source = [source]
    if isinstance(source, list | tuple):
        source = _stabilized(source, settings)
    qubits = 0
    if isinstance(source, stim.Tableau):
        source, qubits = source.to_circuit("graph_state"), len(source)
    if isinstance(source, stim.Circuit):
        name, text = "the Stim circuit", str(source)
    else:
        with opened(source, settings) as document:
            name, text = document.name, document.text(settings)
    block, used, tags = parse(text, name, settings)
    qubits = max(qubits, used)
    require_memory(200 * block.size, f"reading {name}", "Use a shorter circuit.")
    declared: dict[str, Any] = {}

    def fill(target: builder.Builder) -> None:
        (runner := Runner(target, name)).run(block)
        declared.update(record=tuple(runner.record), annotations=tuple(runner.annotations))

    names = list(map(str, range(qubits)))
    with _collector_paused():
        program = builder.build([2] * qubits, names, settings, fill, counting("line"))
    return replace(program, caution=report_unknown_tags(tags), **declared)


@contextlib.contextmanager
def _collector_paused() -> Iterator[None]:
    """Keep Python from searching the steps for cycles again and again while they pile up."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _stabilized(strings: Sequence[Any], settings: Settings) -> stim.Tableau:
    """Return a tableau that prepares the one state with these stabilizers."""
    if not strings or not all(isinstance(string, stim.PauliString) for string in strings):
        raise StateHSPError(
            "a list of stabilizers holds only stim.PauliString", cure="Convert the rest."
        )
    rules.require_qubits(max(map(len, strings)), settings)
    if any(string.sign.imag for string in strings):
        raise StateHSPError(
            "a Pauli string with the sign i or -i stabilizes no state", cure="Correct it."
        )
    try:
        return stim.Tableau.from_stabilizers(strings, allow_redundant=True)
    except ValueError as error:
        if "underconstrained" in str(error):
            raise StateHSPError(
                "these Pauli strings stabilize more than one state",
                cure="Give as many independent ones as there are qubits.",
            ) from None
        raise StateHSPError(
            "these Pauli strings stabilize no state: two of them anticommute, or a product of "
            "them is minus the identity",
            cure="Correct them.",
        ) from None
