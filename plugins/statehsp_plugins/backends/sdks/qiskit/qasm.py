"""Writing a lowered circuit as OpenQASM."""

from __future__ import annotations

from qiskit import qasm2, qasm3, transpile

from statehsp.circuits import Circuit
from statehsp_plugins.backends.sdks.qiskit.convert import to_qiskit

# Both qelib1.inc, as first published, and stdgates.inc define these, so no parser needs more.
_GATES = ["h", "x", "y", "z", "s", "sdg", "t", "tdg", "u1", "u3", "cx", "cz", "ccx"]


def to_qasm(circuit: Circuit, version: int = 2) -> str:
    """Return OpenQASM 2 or 3, where q[i] is wire i and c[i] is ``measured[i]``.

    >>> from statehsp.circuits import Fourier, Operation
    >>> to_qasm(Circuit([2, 2], [Operation(Fourier(), (1,))], measured=[1])).splitlines()[2:]
    ['qreg q[2];', 'creg c[1];', 'h q[1];', 'measure q[1] -> c[0];']
    """
    plain = transpile(
        to_qiskit(circuit),
        basis_gates=_GATES,
        optimization_level=0,
        seed_transpiler=0,
        qubits_initially_zero=False,
    )
    plain.global_phase = 0
    text: str = qasm2.dumps(plain) if version == 2 else qasm3.dumps(plain)
    return text.rstrip() + "\n"
