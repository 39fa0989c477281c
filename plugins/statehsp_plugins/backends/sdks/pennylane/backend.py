"""The backend on PennyLane's devices."""

from __future__ import annotations

import contextlib
from importlib import metadata
from typing import Any

import numpy as np
import pennylane as qml

from statehsp import StateHSPError
from statehsp.circuits import Circuit
from statehsp.errors import suggestion
from statehsp.groups import Integers
from statehsp.limits import require_memory
from statehsp_plugins.backends.lowering import split_loads
from statehsp_plugins.backends.sdks.adapter import (
    SMALLER,
    WITH_NOISE,
    Adapter,
    borrowing,
    require_width,
    unfit,
)
from statehsp_plugins.backends.sdks.pennylane.convert import to_pennylane

#: PennyLane's own simulators, each with the power of 2^n that its memory grows by.
_SIMULATORS = {
    "default.qubit": 1,
    "lightning.qubit": 1,
    "lightning.kokkos": 1,
    "lightning.gpu": 0,
    "default.mixed": 2,
    "default.clifford": 0,
    "reference.qubit": 2,
}
_UNFIT = {
    "default.qutrit": "is sent qubits, and takes only qutrits",
    "default.qutrit.mixed": "is sent qubits, and takes only qutrits",
    "default.gaussian": "has no qubits",
    "default.tensor": "draws no samples",
    "lightning.tensor": "draws no samples",
    "null.qubit": "computes nothing",
}


class PennyLaneBackend(Adapter):
    """Runs circuits on any PennyLane device with qubits.

    Args:
        device: A device, or a name for `pennylane.device`. The default is ``default.qubit``.
        job_shots: The most shots to ask of one job.
        **options: For a device given by name, the keywords of `pennylane.device`.

    >>> from statehsp.circuits import Operation, Shift
    >>> two = Circuit([3, 2], [Operation(Shift(2), (0,))], measured=[0, 1])
    >>> PennyLaneBackend().run(two, shots=1, seed=1).tolist()
    [[2, 0]]
    """

    def __init__(self, device: object = None, job_shots: int | None = None, **options: Any) -> None:
        if isinstance(device, str):
            device = _installed_spelling(device)
        super().__init__(device, "pennylane", str(getattr(device, "name", "")), job_shots)
        self._secrets = [v for v in options.values() if isinstance(v, str) and len(v) > 3]
        self._device = opened = self._open(device or "default.qubit", options)
        self.set_metered(opened.name not in _SIMULATORS)
        # A transform, such as add_noise, wraps the device in a class of its own.
        plain = not hasattr(opened, "_original_device") and not getattr(opened, "readout_err", 0)
        self.noisy = self.metered or not plain
        if not plain:
            self.name += WITH_NOISE
        self._growth = _SIMULATORS.get(opened.name, 0)
        self.width = min(8 if self._growth == 2 else self.width, len(opened.wires or ()) or np.inf)

    def compile(self, circuit: Circuit) -> tuple[list[Any], list[Any]]:
        qubits = len(circuit.dimensions)
        labels = list(self._device.wires or range(qubits))
        require_width(qubits, len(labels), self.name)
        what = f"simulating {qubits} qubits on '{self.name}'"
        require_memory(64 << qubits * self._growth, what, SMALLER)
        state = None
        if self._growth == 1 and not self.noisy:
            state, circuit = split_loads(circuit)
        with qml.QueuingManager.stop_recording():
            # Naming every wire first keeps the idle ones, in order.
            start = [qml.Identity(label) for label in labels[:qubits]]
            if state is not None:
                start = [qml.StatePrep(state, labels[:qubits], normalize=True)]
            sample = qml.sample(wires=[labels[wire] for wire in circuit.measured])
            return start + to_pennylane(circuit, labels), [sample]

    def execute(self, program: tuple[list[Any], list[Any]], shots: int, seed: int) -> Integers:
        tape = qml.tape.QuantumScript(*program, shots=shots)
        with contextlib.ExitStack() as stack:
            # The device's own seed would repeat on a resume. Lightning shares the generator with
            # its state vector, so it is the generator's state that must change.
            if bits := getattr(getattr(self._device, "_rng", None), "bit_generator", None):
                stack.enter_context(borrowing(bits, "state", type(bits)(seed).state))
            [samples] = qml.execute([tape], self._device, diff_method=None, cache=False)
        return np.asarray(samples).reshape(-1, len(program[1][0].wires))

    def secrets(self) -> list[str]:
        return self._secrets

    def _open(self, device: Any, options: dict[str, Any]) -> Any:
        name = device if isinstance(device, str) else getattr(device, "short_name", None)
        name = name or getattr(device, "name", None)
        if name in _UNFIT:
            raise StateHSPError(f"PennyLane's {name} {_UNFIT[name]}", cure="Use default.qubit.")
        if isinstance(device, qml.devices.Device):
            return device
        if isinstance(device, qml.devices.LegacyDevice):
            return qml.devices.LegacyDeviceFacade(device)
        if not isinstance(device, str):
            cure = "Pass a device, or a name such as pennylane:lightning.qubit."
            raise unfit(device, "pennylane", cure)
        known = _installed() - set(_UNFIT)
        if device not in known:
            raise StateHSPError(
                f"unknown PennyLane device '{device}'",
                cure=f"Is its plugin installed? {suggestion(device, known)}",
            )
        try:
            return qml.device(device, **options)
        except Exception as error:
            raise StateHSPError(
                f"cannot open PennyLane's {device} ({self.quote(error)})",
                cure="Check the keys in [backends.pennylane], which go to pennylane.device.",
            ) from None


def _installed() -> set[str]:
    return metadata.entry_points(group="pennylane.plugins").names


def _installed_spelling(name: str) -> str:
    """Return an installed device's name, whatever the case in which it was typed."""
    known = _installed()
    return name if name in known else {each.lower(): each for each in known}.get(name.lower(), name)
