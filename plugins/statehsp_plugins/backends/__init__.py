"""Simulators and devices."""

from statehsp import Plugin, hookimpl


@hookimpl
def statehsp_backends() -> list[Plugin]:
    return [
        Plugin(
            "auto",
            "picks dense, stim, frame, mps or closed-form",
            f"{__name__}.simulators.auto:AutoBackend",
        ),
        Plugin(
            "dense",
            "exact sampling from one state vector",
            f"{__name__}.simulators.dense.backend:DenseBackend",
        ),
        Plugin(
            "numpy",
            "the gate-level reference simulator",
            f"{__name__}.simulators.reference:NumpyBackend",
            reference="numpy",
        ),
        Plugin(
            "closed-form",
            "problems whose distribution is known",
            f"{__name__}.simulators.closed_form:ClosedFormBackend",
        ),
        Plugin(
            "stim",
            "Clifford circuits",
            f"{__name__}.simulators.frame.backend:StimBackend",
            requires=("stim",),
        ),
        Plugin(
            "frame",
            "Clifford circuits with some T gates, Toffoli gates or rotations",
            f"{__name__}.simulators.frame.backend:FrameBackend",
            requires=("stim",),
        ),
        Plugin(
            "mps",
            "states of low entanglement",
            f"{__name__}.simulators.mps.backend:MpsBackend",
        ),
        Plugin(
            "qiskit",
            "Aer, IBM devices, or any Qiskit sampler",
            f"{__name__}.sdks.qiskit.backend:QiskitBackend",
            requires=("qiskit", "qiskit_aer"),
            packages=("qiskit", "qiskit_aer", "qiskit_ibm_runtime"),
        ),
        Plugin(
            "cirq",
            "any Cirq sampler, with native qudits",
            f"{__name__}.sdks.cirq.backend:CirqBackend",
            requires=("cirq",),
            extra="cirq",
            packages=("cirq",),
        ),
        Plugin(
            "pennylane",
            "any PennyLane device",
            f"{__name__}.sdks.pennylane.backend:PennyLaneBackend",
            requires=("pennylane",),
            extra="pennylane",
            packages=("pennylane",),
        ),
    ]
