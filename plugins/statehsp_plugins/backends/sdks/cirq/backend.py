"""The backend on Cirq's samplers."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable
from typing import Any

import cirq
import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from statehsp import StateHSPError
from statehsp.circuits import Circuit
from statehsp.errors import suggestion
from statehsp.groups import Integers
from statehsp.limits import require_memory
from statehsp.options import boolean
from statehsp_plugins.backends.lowering import elementary
from statehsp_plugins.backends.sdks.adapter import (
    SMALLER,
    WITH_NOISE,
    Adapter,
    borrowing,
    checked,
    unfit,
)
from statehsp_plugins.backends.sdks.cirq.convert import KEY, to_cirq

_MOST_LEVELS = 127  # Cirq keeps an outcome in a signed byte
_NAMED = {"simulator": cirq.Simulator, "density_matrix": cirq.DensityMatrixSimulator}
_DENSE = tuple(_NAMED.values())
_LOCAL = (*_DENSE, cirq.CliffordSimulator, cirq.StabilizerSampler)


class CirqBackend(Adapter):
    """Runs circuits on any `cirq.Sampler`.

    Cirq's two dense simulators take qudits and large gates as they are. Any other sampler is sent
    gates on one or two line qubits.

    Args:
        device: A sampler, or ``simulator`` (the default) or ``density_matrix``.
        qudits: Whether the sampler takes qudits. The default is yes for an exact dense simulator.
        transformer: Applied to each circuit last, to route it or to meet a device's gate set.
        job_shots: The most shots to ask of one job.

    >>> from statehsp.circuits import Operation, Shift
    >>> two = Circuit([3, 2], [Operation(Shift(2), (0,))], measured=[0, 1])
    >>> CirqBackend().run(two, shots=1, seed=1).tolist()
    [[2, 0]]
    """

    def __init__(
        self,
        device: object = None,
        qudits: bool | None = None,
        transformer: Callable[[cirq.Circuit], cirq.Circuit] | None = None,
        job_shots: int | None = None,
    ) -> None:
        device = device.lower() if isinstance(device, str) else device
        self._sampler = sampler = _open(device)
        super().__init__(device, "cirq", type(device).__name__, job_shots)
        if transformer is not None and not callable(transformer):
            raise StateHSPError(
                "'transformer' takes a function of a circuit", cure="Set it from Python."
            )
        self._transformer = transformer
        self._dense = isinstance(sampler, _DENSE)
        self.set_metered(not isinstance(sampler, _LOCAL))
        self.noisy = self.metered or getattr(sampler, "noise", cirq.NO_NOISE) != cirq.NO_NOISE
        if self.noisy and not self.metered:
            self.name += WITH_NOISE
        if isinstance(sampler, cirq.DensityMatrixSimulator):
            self.width = 8
        # Cirq's noise channels act on qubits alone.
        self._qudits = checked("qudits", qudits, boolean, self._dense and not self.noisy)

    def needs_qubits(self, circuit: Circuit) -> bool:
        return not (self._qudits and all(2 <= d <= _MOST_LEVELS for d in circuit.dimensions))

    def compile(self, circuit: Circuit) -> cirq.Circuit:
        if self._dense:
            self._require_memory(circuit)
        program = to_cirq(circuit, None if self._qudits else elementary(circuit))
        if self.noisy and not self._qudits:
            program = cirq.optimize_for_target_gateset(program, gateset=cirq.CZTargetGateset())
        return self._transformer(program) if self._transformer else program

    def execute(self, program: cirq.Circuit, shots: int, seed: int) -> Integers:
        with contextlib.ExitStack() as stack:
            if not self.metered:
                # A simulator's generator has no setter, and its own seed would repeat on a resume.
                stack.enter_context(borrowing(self._sampler, "_prng", np.random.RandomState(seed)))
            return np.asarray(self._sampler.run(program, repetitions=shots).measurements[KEY])

    def _require_memory(self, circuit: Circuit) -> None:
        """Check the largest set of wires that interact, since Cirq keeps the sets apart."""
        sets = DisjointSet(range(len(circuit.dimensions)))
        for _, wires, controls in circuit.operations:
            joined = [*wires, *(control.wire for control in controls)]
            for wire in joined[1:]:
                sets.merge(joined[0], wire)
        split = getattr(self._sampler, "_split_untangled_states", False)
        parts = sets.subsets() if split else [set(sets)]
        size = max(math.prod(circuit.dimensions[wire] for wire in part) for part in parts)
        power = 2 if isinstance(self._sampler, cirq.DensityMatrixSimulator) else 1
        what = f"simulating {len(circuit.dimensions)} wires on '{self.name}'"
        require_memory(80 * size**power, what, SMALLER)


def _open(device: object) -> Any:
    if device is None or isinstance(device, str):
        if (name := device or "simulator") not in _NAMED:
            raise StateHSPError(f"unknown Cirq device '{name}'", cure=suggestion(name, _NAMED))
        # Cirq's default of single precision would leave a product state slightly entangled.
        return _NAMED[name](dtype=np.complex128)
    if not isinstance(device, cirq.Sampler):
        raise unfit(device, "cirq", "Pass a cirq.Sampler.")
    return device
