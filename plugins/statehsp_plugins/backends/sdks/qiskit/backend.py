"""The backend on Qiskit's samplers."""

from __future__ import annotations

import contextlib
from typing import Any

from qiskit import QuantumCircuit, transpile
from qiskit_aer import AerSimulator
from qiskit_aer.library import SetStatevector

from statehsp import BackendError, TransientError, UnsupportedError
from statehsp.base.feedback import log
from statehsp.circuits import Circuit
from statehsp.groups import Integers
from statehsp.limits import require_memory
from statehsp.messages import Message, Setting
from statehsp.options import text
from statehsp_plugins.backends.lowering import split_loads
from statehsp_plugins.backends.sdks.adapter import (
    SMALLER,
    WITH_NOISE,
    checked,
    require_width,
)
from statehsp_plugins.backends.sdks.blocking import UnreachableJobError
from statehsp_plugins.backends.sdks.qiskit.convert import bits_of, to_qiskit
from statehsp_plugins.backends.sdks.qiskit.devices import open_device, tuned
from statehsp_plugins.backends.sdks.qiskit.routed import RoutingAdapter
from statehsp_plugins.backends.sdks.qiskit.runtime import RuntimeQueue, is_internal_failure

_CLIFFORD = {"h", "x", "y", "z", "s", "sdg", "sx", "cx", "cy", "cz", "swap", "measure"}
_REMOTE_SHOTS = 100_000  # the most to stake on one job


class QiskitBackend(RoutingAdapter):
    """Runs circuits on Aer, on an IBM device real or fake, or on any `SamplerV2` or `BackendV2`.

    Args:
        device: A name or an object. The default is Aer without noise.
        optimization_level: The transpiler's, from 0 to 3. The default is 2 under noise, else 1.
        account: Which of the saved IBM accounts to use.
        job_shots: The most shots to ask of one job. The default is the device's own limit.
        initial_layout: The physical qubit for each of a circuit's qubits.
        pass_manager: A Qiskit pass manager, to use in place of the transpiler.

    >>> from statehsp.circuits import Operation, Shift
    >>> two = Circuit([3, 2], [Operation(Shift(2), (0,))], measured=[0, 1])
    >>> QiskitBackend().run(two, shots=1, seed=1).tolist()
    [[2, 0]]
    """

    def __init__(
        self,
        device: object = None,
        optimization_level: int | None = None,
        account: str | None = None,
        job_shots: int | None = None,
        initial_layout: object = None,
        pass_manager: Any = None,
    ) -> None:
        device = device.lower() if isinstance(device, str) else device
        self._device = found = open_device(device, checked("account", account, text, None))
        super().__init__(device, "qiskit", found.name, job_shots)
        self.noisy = not found.exact
        self.set_metered(not found.local)
        if found.service:
            self.job_queue = RuntimeQueue(self, found.sampler, found.service)
        self._aer = found.backend if isinstance(found.backend, AerSimulator) else None
        # A bare Aer has no layout, and its target states only what this machine's memory holds.
        self._bare_aer = self._aer is not None and not self._aer.configuration().coupling_map
        if self._bare_aer and self.noisy:
            self.name += WITH_NOISE
        self._qubits = None if self._bare_aer or not found.backend else found.backend.num_qubits
        if self._qubits is not None:
            self.width = min(self._qubits, self.width) if found.local else self._qubits
        if self.job_shots is None and self.metered:
            self.job_shots = _shot_limit(found.backend)
        self._sent: tuple[tuple[int, int, int], Any] | None = None
        target = None if self._qubits is None else found.backend.target
        self.set_chip(target, found.backend, optimization_level, initial_layout, pass_manager)

    def compile(self, circuit: Circuit) -> tuple[Any, QuantumCircuit]:
        require_width(len(circuit.dimensions), self._qubits, self.name)
        if self._bare_aer:
            return self._device.sampler, self._for_aer(circuit)
        self._require_memory(len(circuit.dimensions))
        if self.router:
            program = self.route(circuit).to_qiskit(self.router.chip.target.num_qubits)
        else:
            program = self._transpile(to_qiskit(circuit))
        # Routing can draw in more qubits. Aer leaves out those that no gate touches.
        self._require_memory(len({qubit for step in program.data for qubit in step.qubits}))
        return self._device.sampler_for(program), program

    def execute(self, program: tuple[Any, QuantumCircuit], shots: int, seed: int) -> Integers:
        sampler, circuit = program
        request = (id(program), shots, seed)
        with tuned(sampler, seed):
            # A job whose result was only out of reach is asked again, and not paid for twice.
            if self._sent is None or self._sent[0] != request:
                self._sent = None
                self._sent = request, sampler.run([circuit], shots=shots)
                if self.metered:
                    log.info(f"sent job {self._sent[1].job_id()} of {shots:,} shots to {self.name}")
            job = self._sent[1]
            try:
                result = job.result()
            except (KeyboardInterrupt, SystemExit):  # no later run could fetch it
                self._sent = None
                with contextlib.suppress(Exception):
                    job.cancel()
                raise
            except Exception as error:
                if self._device.local or _has_failed(job, error):
                    self._sent = None
                raise
        self._sent = None
        return bits_of(result[0])

    def secrets(self) -> list[str]:
        with contextlib.suppress(Exception):
            account = self._device.backend.service.active_account()
            return [str(account[key]) for key in ("token", "instance") if account.get(key)]
        return []

    def fault_kind(self, causes: list[BaseException]) -> type[BackendError]:
        kind = TransientError if is_internal_failure(causes[0]) else super().fault_kind(causes)
        return UnreachableJobError if self._sent and issubclass(kind, TransientError) else kind

    def _for_aer(self, circuit: Circuit) -> QuantumCircuit:
        qubits, state = len(circuit.dimensions), None
        is_plain = not self.noisy and self._pass_manager is None
        if is_plain and self._method in ("automatic", "statevector"):
            state, circuit = split_loads(circuit)
        program = to_qiskit(circuit)
        gates = set(program.count_ops())
        if self._method == "stabilizer" and not gates <= _CLIFFORD:
            raise UnsupportedError(
                f"'{self.name}' runs only Clifford circuits, and this one has "
                f"{', '.join(sorted(gates - _CLIFFORD))} gates",
                cure=Message("Use {}.", Setting("backend", "qiskit")),
            )
        if state is not None or self._method != "automatic" or not gates <= _CLIFFORD:
            self._require_memory(qubits)
        # Aer runs multi-controlled gates as they are, far faster than their decompositions.
        if not is_plain or not gates <= {
            *self._device.backend.configuration().basis_gates,
            "measure",
        }:
            program = self._transpile(program)
        if state is not None:
            little = state.reshape([2] * qubits).transpose().ravel()
            program.compose(SetStatevector(little), range(qubits), front=True, inplace=True)
        return program

    def _transpile(self, program: QuantumCircuit) -> QuantumCircuit:
        """Meet the gate set of a device on which any two qubits can meet."""
        if self._pass_manager is not None:
            return self._pass_manager.run(program)
        backend = self._device.backend
        options = {"backend": backend} if backend else {"basis_gates": ["u", "cx"]}
        options["optimization_level"] = self._level
        # A state may be loaded ahead of the program, and then no idle qubit is a clean ancilla.
        return transpile(program, seed_transpiler=0, qubits_initially_zero=False, **options)

    @property
    def _method(self) -> str:
        return str(self._aer.options.method) if self._aer else "automatic"

    def _require_memory(self, qubits: int) -> None:
        if self._device.local and self._method in ("automatic", "statevector", "density_matrix"):
            entries = 1 << qubits * (2 if self._method == "density_matrix" else 1)
            what = f"simulating {qubits} qubits on '{self.name}'"
            require_memory(32 * entries, what, SMALLER)


def _shot_limit(backend: Any) -> int:
    with contextlib.suppress(AttributeError, TypeError):
        return min(int(backend.configuration().max_shots) or _REMOTE_SHOTS, _REMOTE_SHOTS)
    return _REMOTE_SHOTS


def _has_failed(job: Any, error: Exception) -> bool:
    """Tell a job that ended badly from one that could not be reached."""
    if "JobFailure" in type(error).__name__:
        return True
    try:
        return bool(job.in_final_state() and not job.done())
    except Exception:
        return False
