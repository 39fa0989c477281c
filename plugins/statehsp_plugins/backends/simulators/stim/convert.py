"""From the neutral circuit form to Stim's, for circuits whose every gate is Clifford."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np
import stim

from statehsp import UnsupportedError
from statehsp.circuits import Circuit, Complexes, Control, Gate, GlobalPhase, Operation

_WIDEST_GATE = 3
_TOLERANCE = 1e-7  # angles are often printed to eight digits; this moves an overlap by 1e-14
_CURE = "Use --backend auto."


def to_stim(circuit: Circuit) -> Any:
    """Return the circuit in Stim, with every wire present and the measurements at the end."""
    if set(circuit.dimensions) != {2}:
        raise UnsupportedError(f"stim takes only qubits. {_CURE}")
    templates: dict[tuple[Gate, tuple[tuple[int, int], ...]], str] = {}
    lines = [f"I {len(circuit.dimensions) - 1}"]
    for index, (gate, wires, controls) in enumerate(circuit.flatten()):
        key = gate, tuple(control[1:] for control in controls)
        if (template := templates.get(key)) is None:
            if (template := _template(*key, len(wires))) is None:
                where = ", ".join(map(str, [*(c.wire for c in controls), *wires][:8]))
                raise UnsupportedError(
                    f"stim takes only Clifford gates, and gate {index + 1}, on qubits {where}, "
                    f"is not one. {_CURE}"
                )
            templates[key] = template
        lines.append(template.format(*(control.wire for control in controls), *wires))
    if circuit.measured:
        lines.append("M " + " ".join(map(str, circuit.measured)))
    return stim.Circuit("\n".join(lines))


def _template(gate: Gate, conditions: tuple[tuple[int, int], ...], targets: int) -> str | None:
    """Return Stim's text for a gate, with a format field for each wire."""
    width = len(conditions) + targets
    if isinstance(gate, GlobalPhase) and not conditions:
        return ""
    if width > _WIDEST_GATE:
        return None
    controls = tuple(Control(wire, *condition) for wire, condition in enumerate(conditions))
    step = Operation(gate, tuple(range(len(controls), width)), controls)
    tableau = _tableau(Circuit([2] * width).matrix_of(step))
    if tableau is None:
        return None
    if name := _gate_names().get(str(tableau)):
        return " ".join([name, *(f"{{{wire}}}" for wire in range(width))])
    return "\n".join(
        " ".join([part.name, *(f"{{{target.value}}}" for target in part.targets_copy())])
        for part in tableau.to_circuit()
    )


def _tableau(matrix: Complexes) -> Any:
    try:
        tableau = stim.Tableau.from_unitary_matrix(matrix, endian="big")
    except ValueError:
        return None
    # Stim rounds a gate that is nearly Clifford, and gives its own matrix in single precision.
    rounded = tableau.to_unitary_matrix(endian="big")
    eighths = np.round(np.angle(rounded).astype(np.float64) * 4 / np.pi)
    exact = (np.abs(rounded) > 0.1) * np.exp(0.25j * np.pi * eighths)
    scale = np.vdot(exact, matrix) / np.vdot(exact, exact)
    return tableau if np.allclose(matrix, scale * exact, 0, _TOLERANCE) else None


@functools.cache
def _gate_names() -> dict[str, str]:
    gates = [g for g in stim.gate_data().values() if g.is_unitary and not g.takes_pauli_targets]
    return {str(gate.tableau): gate.name for gate in gates}
