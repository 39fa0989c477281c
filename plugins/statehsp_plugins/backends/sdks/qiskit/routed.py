"""What the backends that route for a Qiskit target share: the layout, and the record of it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from qiskit.passmanager import BasePassManager

from statehsp import Backend, Problem, Settings, StateHSPError
from statehsp.base.feedback import log
from statehsp.circuits import Call, Circuit
from statehsp.messages import Message, Setting
from statehsp.model.routing import Fault, Routing, describe_faults
from statehsp.options import choice, integers
from statehsp.states import State
from statehsp_plugins.backends.lowering import lower
from statehsp_plugins.backends.lowering.qubits import bit_count
from statehsp_plugins.backends.sdks.adapter import Adapter, checked, require_width
from statehsp_plugins.backends.sdks.forecast import Forecast
from statehsp_plugins.backends.sdks.qiskit.chip import Chip, Qubits
from statehsp_plugins.backends.sdks.qiskit.router import Body, Routed, Router
from statehsp_plugins.checkpoints.fingerprint import fingerprint


class RoutingAdapter(Adapter):
    """An adapter that fits its circuits to a chip, if its device has a coupling map.

    Attributes:
        router: What routes the circuits, or None if any two qubits can meet.
    """

    router: Router | None = None

    def set_chip(
        self, target: Any, backend: Any, level: object, layout: object, pass_manager: Any
    ) -> None:
        """Check the user's choices, and prepare to route for a target, which may be None."""
        if pass_manager is not None and not isinstance(pass_manager, BasePassManager):
            raise StateHSPError(
                f"'pass_manager' takes a Qiskit pass manager, not a {type(pass_manager).__name__}",
                cure="Make one in Python, with generate_preset_pass_manager.",
            )
        self._level = checked("optimization_level", level, _level, 1 + self.noisy)
        self._pass_manager = pass_manager
        if target is not None and target.build_coupling_map() is not None:
            self.router = Router(Chip(target), self._level, pass_manager, backend)
            self.takes_layout = True
        own = checked("initial_layout", layout, integers(0), None)
        self._own_layout = self._layout = self._valid(own)
        self._state: State | None = None
        self._source: Circuit | None = None
        self._warned: set[Fault] = set()

    def select(self, problem: Problem, settings: Settings) -> Backend:
        self._layout = self._valid(settings.initial_layout) or self._own_layout
        self._state, self._warned = problem.state, set()
        self.routings.clear()
        self._compiled.clear()  # so that this run's circuits are recorded, on this run's layout
        return self

    def route(self, circuit: Circuit) -> Routed:
        """Route the lowered circuit that is being compiled, record it, and warn of any fault."""
        source = self._source or circuit
        routed, routing = self._routed(source, circuit)
        self.routings[fingerprint(source)] = routing
        if fresh := [fault for fault in routing.faults if fault not in self._warned]:
            self._warned.update(fresh)
            names = self._state.names if self._state else ()
            advice = Message("To choose other qubits, give {}.", Setting("initial_layout"))
            log.warning(Message("{} {}", describe_faults(fresh, names), advice))
        return routed

    def forecast(self, circuit: Circuit) -> Forecast | None:
        if self.router is None:
            return None
        with self.explaining("could not route the circuit"):
            routed, routing = self._routed(circuit, lower(circuit).circuit)
        chip = self.router.chip
        signal = chip.signal(routed.steps, routed.last) if chip.is_calibrated else None
        return Forecast(routing, signal)

    def _prepare(self, circuit: Circuit) -> Any:
        self._source = circuit
        try:
            return super()._prepare(circuit)
        finally:
            self._source = None

    def _routed(self, source: Circuit, lowered: Circuit) -> tuple[Routed, Routing]:
        assert self.router
        chip = self.router.chip
        require_width(len(lowered.dimensions), chip.target.num_qubits, self.name)
        routed = self.router.route(lowered, self._layout)
        body = routed.body
        found = chip.faults(routed.steps, routed.last)
        sites = _sites_of_qubits(source, self._state) if found and self._state else {}
        faults = tuple(
            Fault(part, error, _nearest_sites(part, body, sites)) for part, error in found.items()
        )
        return routed, Routing(body.starts, len(body.couplers), routed.depth, faults)

    def _valid(self, layout: Qubits | None) -> Qubits | None:
        if layout is None:
            return None
        setting = Setting("initial_layout")
        if self.router is None:
            raise StateHSPError(
                f"'{self.name}' has no coupling map, so it takes no layout",
                cure=Message("Name a device, or drop {}.", setting),
            )
        if self._pass_manager is not None:
            raise StateHSPError(
                "a pass manager chooses its own layout",
                cure=Message("Drop {}, and give the pass manager an initial_layout.", setting),
            )
        width = self.router.chip.target.num_qubits
        if max(layout) >= width or len(set(layout)) < len(layout):
            wrong = next(q for q in layout if q >= width or layout.count(q) > 1)
            raise StateHSPError(
                f"the layout names qubit {wrong}" + (" twice" if wrong < width else ""),
                cure=Message("Give {} distinct qubits from 0 to {}.", setting, width - 1),
            )
        return layout


def _level(value: object) -> int:
    return int(choice("0", "1", "2", "3")(str(value)))


def _sites_of_qubits(circuit: Circuit, state: State) -> dict[int, int]:
    """Return the input's site that each qubit holds a copy of, once the circuit is lowered."""
    copies = list(_calls(circuit, fingerprint(state.preparation), range(len(circuit.dimensions))))
    if not copies and circuit.dimensions == tuple(state.dimensions):
        copies = [range(len(circuit.dimensions))]
    site_of = {wire: site for wires in copies for site, wire in enumerate(wires)}
    wires = [w for w, levels in enumerate(circuit.dimensions) for _ in range(bit_count(levels))]
    return {qubit: site_of[wire] for qubit, wire in enumerate(wires) if wire in site_of}


def _calls(circuit: Circuit, called: str, wires: Sequence[int]) -> Iterator[Sequence[int]]:
    """Yield the wires of each call of the circuit that has this fingerprint."""
    if fingerprint(circuit) == called:
        yield wires
        return
    for step in circuit.operations:
        if isinstance(step.gate, Call):
            yield from _calls(step.gate.circuit, called, [wires[wire] for wire in step.wires])


def _nearest_sites(part: Qubits, body: Body, sites: dict[int, int]) -> tuple[int, ...]:
    """Return the sites that start or end on some physical qubits, or else fewest gates away."""
    near = set(part)
    while True:
        found = {site for q, site in sites.items() if near & {body.starts[q], body.ends[q]}}
        wider = near.union(*(ends for ends in body.couplers if near.intersection(ends)))
        if found or wider == near:
            return tuple(sorted(found))
        near = wider
