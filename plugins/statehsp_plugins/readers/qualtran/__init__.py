"""Qualtran's bloqs. Their registers say which qubits are inputs, outputs and ancillas."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import qualtran
from qualtran import Side
from qualtran.symbolics import is_symbolic

from statehsp import Settings, StateHSPError
from statehsp.circuits import Operation, Swap
from statehsp.circuits.program import Location, Program
from statehsp.front.reading import CircuitReader
from statehsp_plugins.readers import rules
from statehsp_plugins.readers.builder import Builder, Placement
from statehsp_plugins.readers.free.parameters import Parameters
from statehsp_plugins.readers.qualtran.decomposition import Decomposer, Leaf, Node, width


@CircuitReader
def read(source: Any, settings: Settings) -> Program:
    """Read a bloq or a composite bloq. Site ``a[0]`` is the least significant qubit of ``a``."""
    if not isinstance(source, qualtran.Bloq):
        raise StateHSPError(f"a {type(source).__name__} is no bloq", cure="Give a qualtran.Bloq.")
    rules.require_qubits(width(source.signature), settings)
    sites = _Sites(source.signature)
    parameters = Parameters((), "Build the bloq with numbers in their place.")
    paths: list[str] = []  # for each gate, the bloqs that it lies in
    zero: list[int] = []

    def fill(target: Builder) -> None:
        flat = _Flattened(Decomposer(settings, parameters).node(source), len(sites.inputs))
        rules.require_qubits(len(flat.is_dirty), settings)
        site_of = dict(enumerate(sites.inputs))
        # An allocated qubit that ends in a RIGHT register is that register's site throughout.
        for qubit, site in zip(flat.outputs, sites.outputs, strict=True):
            if site in sites.created:
                is_own = site_of.setdefault(qubit, site) == site
                if not (is_own and flat.is_dirty[qubit]):
                    zero.append(site)
        for qubit, is_dirty in enumerate(flat.is_dirty):
            if qubit not in site_of:
                site_of[qubit] = target.allocate(borrowed=is_dirty)
        for leaf, qubits, path in flat.gates:
            target.mark(leaf.name, len(paths))
            paths.append(path)
            target.apply_all(leaf.operations, Placement([site_of[qubit] for qubit in qubits]))
        for pair in _swaps([site_of[qubit] for qubit in flat.outputs], sites.outputs):
            target.mark("rewiring", len(paths))
            paths.append("the order of the outputs")
            target.apply(Operation(Swap(), (0, 1)), Placement(pair))

    def locate(place: int) -> Location:
        within = paths[place] if place < len(paths) else ""
        return Location(f"gate {place} (in {within})" if within else f"gate {place}")

    program = parameters.build([2] * len(sites.names), sites.names, settings, fill, locate)
    return replace(program, zero=tuple(sorted(zero)), ranges=sites.ranges)


class _Sites:
    """The sites of a signature's registers.

    Attributes:
        inputs: The site of each qubit that goes in, in Qualtran's order.
        outputs: The same for those that come out.
        created: The sites of the RIGHT registers.
    """

    def __init__(self, signature: Any) -> None:
        self.names: list[str] = []
        self.inputs: list[int] = []
        self.outputs: list[int] = []
        self.created: set[int] = set()
        self.ranges: dict[tuple[int, ...], range] = {}
        taken = {register.name for register in signature.lefts()}
        for register in signature:
            is_namesake = register.side is Side.RIGHT and register.name in taken
            name = f"{register.name}_out" if is_namesake else register.name
            for index in register.all_idxs():
                self._add(name + "".join(f"[{each}]" for each in index), register)

    def _add(self, name: str, register: Any) -> None:
        wires = range(len(self.names), len(self.names) + register.bitsize)
        if isinstance(register.dtype, qualtran.QBit):
            self.names.append(name)
        else:
            self.names += [f"{name}[{bit}]" for bit in range(register.bitsize)]
        if register.side & Side.LEFT:
            self.inputs += reversed(wires)
            if (bound := _bound(register.dtype)) and bound < 2**register.bitsize:
                self.ranges[tuple(wires)] = range(bound)
        else:
            self.created.update(wires)
        if register.side & Side.RIGHT:
            self.outputs += reversed(wires)


def _bound(dtype: Any) -> int | None:
    """Return the number of values of a `BQUInt`, or of a `QMontgomeryUInt` with a modulus."""
    bound = getattr(dtype, "iteration_length", None) or getattr(dtype, "modulus", None)
    return None if bound is None or is_symbolic(bound) else int(bound)


class _Gate(NamedTuple):
    leaf: Leaf
    qubits: list[int]
    path: str


class _Flattened:
    """A bloq's gates, on qubits that are numbered from its inputs on. None is ever reused."""

    def __init__(self, node: Node, inputs: int) -> None:
        self.gates: list[_Gate] = []
        self.is_dirty = [False] * inputs
        self.outputs = self._run(node, list(range(inputs)), "")

    def _run(self, node: Node, qubits: list[int], path: str) -> list[int]:
        if isinstance(node, Leaf):
            qubits += range(len(self.is_dirty), len(self.is_dirty) + node.allocates)
            self.is_dirty += [node.is_dirty] * node.allocates
            if node.operations:
                self.gates.append(_Gate(node, qubits, path))
        else:
            path = f"{path} > {node.name}" if path else node.name
            for inner, slots in node.calls:
                qubits += self._run(inner, [qubits[slot] for slot in slots], path)
        return [qubits[slot] for slot in node.outputs]


def _swaps(found: Sequence[int], wanted: Sequence[int]) -> Iterator[tuple[int, int]]:
    """Yield swaps that bring what each found site holds to the wanted one."""
    destination = dict(zip(found, wanted, strict=True))
    for site in found:
        while (goal := destination.pop(site, site)) != site:
            yield site, goal
            if goal in destination:
                destination[site] = destination.pop(goal)
