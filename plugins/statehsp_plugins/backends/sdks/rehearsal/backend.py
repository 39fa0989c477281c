"""The backend that rehearses a device's run in Stim."""

from __future__ import annotations

import contextlib
import functools
from typing import Any, NamedTuple

import numpy as np
import stim
from numpy.typing import NDArray

from statehsp import StateHSPError, UnsupportedError
from statehsp.circuits import Circuit
from statehsp.groups import Integers
from statehsp.messages import Message, Setting
from statehsp.options import text
from statehsp_plugins.backends.sdks.adapter import checked
from statehsp_plugins.backends.sdks.qiskit.chip import Step
from statehsp_plugins.backends.sdks.qiskit.devices import open_target
from statehsp_plugins.backends.sdks.qiskit.routed import RoutingAdapter
from statehsp_plugins.backends.sdks.qiskit.router import Body
from statehsp_plugins.backends.sdks.rehearsal.cliffords import NotCliffordError, to_stim

_EXAMPLE = Setting("backend", "rehearsal:fake_fez")


class _Program(NamedTuple):
    """A circuit with its gates' noise, and each bit's chance to be misread when it is 0 and 1."""

    circuit: stim.Circuit
    misread: NDArray[np.float64]


class RehearsalBackend(RoutingAdapter):
    """Routes Clifford circuits for a device, and samples them with its calibrated errors.

    Args:
        device: The name of one of IBM's devices, fake or real, or a Qiskit `BackendV2` or `Target`.
        optimization_level: The transpiler's, from 0 to 3. The default is 2.
        account: Which of the saved IBM accounts gives a real device's calibration.
        job_shots: The most shots to ask of one job.
        initial_layout: The physical qubit for each of a circuit's qubits.
        pass_manager: A Qiskit pass manager, to use in place of the transpiler.

    >>> import statehsp
    >>> result = statehsp.run("stabilizer", [0, 1], backend=RehearsalBackend("fake_manila"), seed=1)
    >>> result.answer.stabilizers, result.device.two_qubit_gates
    (('-Z',), 1)
    """

    noisy = True
    answer_remark = (
        "This is a rehearsal with the calibrated gate and readout errors. It leaves out idle "
        "qubits' decay, crosstalk, coherent errors, leakage and drift, so expect the device to do "
        "worse."
    )

    def __init__(
        self,
        device: object = None,
        optimization_level: int | None = None,
        account: str | None = None,
        job_shots: int | None = None,
        initial_layout: object = None,
        pass_manager: Any = None,
    ) -> None:
        if not device:
            raise StateHSPError(
                "a rehearsal needs a device", cure=Message("Name one, as in {}.", _EXAMPLE)
            )
        device = device.lower() if isinstance(device, str) else device
        target, self._backend = open_target(device, checked("account", account, text, None))
        title = self._backend.name if self._backend else "Target"
        super().__init__(device, "rehearsal", title, job_shots)
        self.set_metered(False)
        self.set_chip(target, self._backend, optimization_level, initial_layout, pass_manager)
        if self.router is None or not self.router.chip.is_calibrated:
            raise StateHSPError(
                f"'{self.name}' has no coupling map or no calibrated errors to rehearse with",
                cure=Message("Use a device that has both, as in {}.", _EXAMPLE),
            )
        self._chip = self.router.chip
        self.width = target.num_qubits
        self._body: tuple[Body, stim.Circuit] | None = None
        self._last_gates: dict[tuple[int, ...], tuple[tuple[Any, ...], str]] = {}
        self._misread = functools.cache(self._readout_errors)

    def compile(self, circuit: Circuit) -> _Program:
        routed = self.route(circuit)
        try:
            if self._body is None or self._body[0] is not routed.body:
                self._body = routed.body, stim.Circuit(to_stim(routed.body.steps, self._chip))
            lines = [self._last_text(qubit, gates) for qubit, gates in routed.last.items()]
        except NotCliffordError:
            raise UnsupportedError(
                f"'{self.name}' runs only Clifford circuits, and this one is not: the state's "
                "preparation or the question's own gates have another rotation or a Toffoli gate",
                cure=Message(
                    "For a few qubits, simulate the same device with {}.",
                    Setting("backend", self.name.replace("rehearsal", "qiskit", 1)),
                ),
            ) from None
        lines.append(f"M {' '.join(map(str, routed.last))}")
        misread = np.array([self._misread(qubit) for qubit in routed.last])
        return _Program(self._body[1] + stim.Circuit("\n".join(lines)), misread)

    def execute(self, program: _Program, shots: int, seed: int) -> Integers:
        bits = program.circuit.compile_sampler(seed=seed).sample(shots)
        chances = np.where(bits, program.misread[:, 1], program.misread[:, 0])
        return np.asarray(bits ^ (np.random.default_rng(seed).random(bits.shape) < chances), int)

    def _last_text(self, qubit: int, gates: tuple[Any, ...]) -> str:
        # The router gives the same objects again, and holding them keeps their ids theirs.
        key = (qubit, *map(id, gates))
        if key not in self._last_gates:
            steps = [Step(gate, (qubit,)) for gate in gates]
            self._last_gates[key] = gates, to_stim(steps, self._chip)
        return self._last_gates[key][1]

    def _readout_errors(self, qubit: int) -> tuple[float, float]:
        """Return the chances to misread 0 and 1. A target alone gives only their mean."""
        with contextlib.suppress(AttributeError, KeyError):
            known = self._properties.qubit_property(qubit)
            return known["prob_meas1_prep0"][0], known["prob_meas0_prep1"][0]
        mean = self._chip.error("measure", (qubit,))
        return mean, mean

    @functools.cached_property
    def _properties(self) -> Any:
        return self._backend.properties()
