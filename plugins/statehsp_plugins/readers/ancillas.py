"""The ancillas that a circuit allocates as it goes, which become sites after its own."""

from __future__ import annotations

from statehsp.base.feedback import log
from statehsp_plugins.readers import builder
from statehsp_plugins.readers.builder import Builder


class Ancillas:
    """Gives every allocation a new site, since to reuse or reset one could hide a leak.

    Attributes:
        clean: The wires that were asked for at level 0.
        borrowed: The wires that were asked for in any state.
    """

    def __init__(self, target: Builder) -> None:
        self._target = target
        self.clean: list[int] = []
        self.borrowed: list[int] = []

    def add(self, *, borrowed: bool, levels: int = 2, name: str = "") -> int:
        """Return the wire of a new ancilla, which starts at level 0."""
        builder.require_qubits(len(self._target.names) + 1, self._target.settings)
        if borrowed and not self.borrowed:
            log.warning("a borrowed ancilla may hold any state, but here each starts at 0")
        kind, wires = ("borrowed", self.borrowed) if borrowed else ("clean", self.clean)
        (wire,) = self._target.grow([name or f"{kind}_ancilla[{len(wires)}]"])
        self._target.dimensions[wire] = levels
        wires.append(wire)
        return wire
