"""Pauli strings and their sums as each SDK's own, in which that SDK's qubit i is site i."""

from statehsp import Plugin, hookimpl


@hookimpl
def statehsp_converters() -> list[Plugin]:
    return [
        Plugin("stim", "a list of stim.PauliString", f"{__name__}.stim:convert"),
        Plugin("qiskit", "a Qiskit PauliList", f"{__name__}.qiskit:convert", packages=("qiskit",)),
        Plugin(
            "cirq",
            "a list of cirq.PauliString on line qubits",
            f"{__name__}.cirq:convert",
            requires=("cirq",),
            extra="cirq",
            packages=("cirq",),
        ),
        Plugin(
            "pennylane",
            "a list of PennyLane operators",
            f"{__name__}.pennylane:convert",
            requires=("pennylane",),
            extra="pennylane",
            packages=("pennylane",),
        ),
        Plugin(
            "openfermion",
            "a list of OpenFermion's QubitOperator",
            f"{__name__}.openfermion:convert",
            requires=("openfermion",),
            extra="openfermion",
            packages=("openfermion",),
        ),
    ]
