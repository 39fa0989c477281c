"""Simulators and devices."""

from statehsp import Plugin, hookimpl


@hookimpl
def statehsp_runners() -> list[Plugin]:
    return [
        Plugin(
            "from-zero",
            "runs a circuit from all zeros, for one record of results",
            "statehsp_toolkit.records.running:prepared",
            fallback=True,
        )
    ]


@hookimpl
def statehsp_backends() -> list[Plugin]:
    # Of two simulators that declare the same effort, the earlier is tried first.
    return [
        Plugin(
            "auto",
            "picks the simulator that suits the state",
            f"{__name__}.simulators.auto:AutoBackend",
        ),
        Plugin(
            "closed-form",
            "problems whose distribution is known",
            f"{__name__}.simulators.closed_form:ClosedFormBackend",
            offered="by effort",
        ),
        Plugin(
            "dense",
            "exact sampling from one state vector",
            f"{__name__}.simulators.dense.backend:DenseBackend",
            offered="by effort",
        ),
        Plugin(
            "numpy",
            "the gate-level reference simulator",
            f"{__name__}.simulators.reference:NumpyBackend",
            reference="numpy",
        ),
        Plugin(
            "stim",
            "Clifford circuits",
            f"{__name__}.simulators.frame.backend:StimBackend",
            requires=("stim",),
            offered="by effort",
        ),
        Plugin(
            "frame",
            "Clifford circuits with some T gates, Toffoli gates or rotations",
            f"{__name__}.simulators.frame.backend:FrameBackend",
            requires=("stim",),
            offered="by effort",
        ),
        Plugin(
            "mps",
            "states of low entanglement",
            f"{__name__}.simulators.mps.backend:MpsBackend",
            offered="by effort",
        ),
        Plugin(
            "qiskit",
            "Aer, IBM devices, or any Qiskit sampler",
            f"{__name__}.sdks.qiskit.backend:QiskitBackend",
            requires=("qiskit", "qiskit_aer"),
            packages=("qiskit", "qiskit_aer", "qiskit_ibm_runtime"),
        ),
        Plugin(
            "rehearsal",
            "Clifford circuits, with a device's layout and calibrated errors",
            f"{__name__}.sdks.rehearsal.backend:RehearsalBackend",
            requires=("qiskit", "qiskit_aer", "stim"),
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
