"""The kinds of thing that Qiskit runs circuits on, behind one description."""

from __future__ import annotations

import contextlib
import importlib.util
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from qiskit import QuantumCircuit
from qiskit.primitives import BackendSamplerV2, BaseSamplerV2, StatevectorSampler
from qiskit.providers import BackendV2
from qiskit.providers.basic_provider import BasicSimulator
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import Target
from qiskit_aer import AerSimulator
from qiskit_aer.backends.aerbackend import AerBackend
from qiskit_aer.primitives import SamplerV2 as AerSampler

from statehsp import StateHSPError
from statehsp.errors import suggestion
from statehsp.registry import how_to_install
from statehsp_plugins.backends.sdks.adapter import borrowing, unfit
from statehsp_plugins.backends.sdks.qiskit.noise import noise_on

_RUNTIME = "qiskit_ibm_runtime"
_SAMPLERS = ("Sampler", "SamplerV2")
_DEFAULT_TRUNCATION = 1e-16  # Aer's, which drops only what rounding made
_AER_METHODS = ("statevector", "density_matrix", "stabilizer", "matrix_product_state")


@dataclass(frozen=True)
class Device:
    """A sampler, and what is known of the machine behind it.

    Attributes:
        name: What results call it.
        sampler: The `SamplerV2` that takes the jobs.
        backend: The `BackendV2` whose target the circuits must fit, if there is one.
        local: Whether it is a simulator on this machine.
        exact: Whether it is known to be free of noise.
    """

    name: str
    sampler: Any
    backend: Any
    local: bool
    exact: bool

    @property
    def service(self) -> Any:
        """The `QiskitRuntimeService` that keeps its jobs, if it is one of IBM's devices."""
        remote = _is_runtime(self.sampler, *_SAMPLERS) and _is_runtime(self.backend, "IBMBackend")
        return self.backend.service if remote else None

    def sampler_for(self, circuit: QuantumCircuit) -> Any:
        """Return the sampler that is to run a transpiled circuit."""
        plain = type(self.sampler) is BackendSamplerV2 and not self.sampler.options.run_options
        if plain and _is_runtime(self.backend, "FakeBackendV2") and _is_calibrated(self.backend):
            noise = {"noise_model": noise_on(self.backend, circuit)}
            return BackendSamplerV2(backend=AerSimulator(), options={"run_options": noise})
        return self.sampler


def open_device(device: Any, account: str | None = None) -> Device:
    """Describe a name, a `BackendV2`, a `SamplerV2`, or a Runtime session or batch."""
    if device is None or isinstance(device, str):
        device = _named(device or "aer", account)
    if _is_runtime(device, "IBMBackend", "Session"):
        device = _runtime().SamplerV2(mode=device)
    elif isinstance(device, BackendV2):
        device = BackendSamplerV2(backend=device)
    if not isinstance(device, BaseSamplerV2):
        cure = "Pass a SamplerV2, a BackendV2, or a name such as qiskit:fake_torino."
        raise unfit(device, "qiskit", cure)
    backend = _backend_of(device)
    ideal = isinstance(device, StatevectorSampler) or isinstance(backend, BasicSimulator)
    aer = isinstance(backend, AerBackend)
    fake = isinstance(backend, GenericBackendV2) or _is_runtime(backend, "FakeBackendV2")
    return Device(
        name=str(backend.name) if backend else type(device).__name__,
        sampler=device,
        backend=backend,
        local=ideal or aer or fake,
        exact=ideal or (aer and not _has_noise(device, backend)),
    )


def open_target(device: Any, account: str | None = None) -> tuple[Any, Any]:
    """Return the `Target` of a name, a `BackendV2` or a target, and the backend if there is one."""
    if isinstance(device, str):
        device = _named(device, account)
    if isinstance(device, Target):
        return device, None
    backend = device if isinstance(device, BackendV2) else _backend_of(device)
    if backend is None:
        raise unfit(device, "rehearsal", "Pass a BackendV2, a Target, or a name such as fake_fez.")
    return backend.target, backend


@contextlib.contextmanager
def tuned(sampler: Any, seed: int) -> Iterator[None]:
    """Set a simulator up for one job. With a seed of its own, it would repeat its shots in each."""
    backend = _backend_of(sampler)
    changes: list[tuple[object, str, object]] = []
    if isinstance(sampler, StatevectorSampler | AerSampler):
        changes.append((sampler, "_seed", seed))  # they offer no setter
    elif isinstance(sampler, BackendSamplerV2):
        changes.append((sampler.options, "seed_simulator", seed))
    elif _is_runtime(sampler, *_SAMPLERS) and not _is_runtime(backend, "IBMBackend"):
        # Local mode takes a seed of zero for none.
        changes.append((sampler.options.simulator, "seed_simulator", seed + 1))
    if backend is not None and hasattr(backend.options, "fusion_enable"):
        # Past 14 qubits, Aer fuses X S X into a diagonal that it then applies wrongly:
        # https://github.com/Qiskit/qiskit-aer/issues/2245
        changes.append((backend.options, "fusion_enable", False))
    with contextlib.ExitStack() as stack:
        for change in changes:
            stack.enter_context(borrowing(*change))
        yield


def _backend_of(sampler: Any) -> Any:
    backend = getattr(sampler, "backend", None) or getattr(sampler, "_backend", None)
    backend = backend() if callable(backend) else backend
    return backend if isinstance(backend, BackendV2) else None


def _named(name: str, account: str | None) -> Any:
    if name in ("aer", "aer_simulator", *_AER_METHODS):
        return AerSimulator(method=name if name in _AER_METHODS else "automatic")
    if name.startswith("ibm_"):
        return _runtime().SamplerV2(mode=_from_account(name, account))
    known = ["aer", *_AER_METHODS]
    if name.startswith("fake") or importlib.util.find_spec(_RUNTIME):
        _runtime()
        classes = vars(importlib.import_module(f"{_RUNTIME}.fake_provider")).values()
        fakes = {str(kind.backend_name): kind for kind in classes if hasattr(kind, "backend_name")}
        if name in fakes:
            return fakes[name]()
        known += fakes
    general = "Use aer, a fake device such as fake_torino, or one of IBM's such as ibm_torino."
    raise StateHSPError(f"unknown Qiskit device '{name}'", cure=suggestion(name, known, general))


def _from_account(name: str, account: str | None) -> Any:
    runtime = _runtime()
    try:
        return runtime.QiskitRuntimeService(name=account).backend(name)
    except Exception as error:
        # The service's own text can quote the key or the instance.
        reason = type(error).__name__
    raise StateHSPError(
        f"cannot open '{name}' through your saved IBM account ({reason})",
        cure="Check the name and the network, or save an account with "
        "QiskitRuntimeService.save_account.",
    )


def _runtime() -> Any:
    if not importlib.util.find_spec(_RUNTIME):
        raise StateHSPError(
            f"an IBM device, real or fake, needs {_RUNTIME}", cure=how_to_install("ibm")
        )
    return importlib.import_module(_RUNTIME)


def _is_runtime(value: object, *names: str) -> bool:
    """Test a value's class by name, since importing Runtime takes seconds."""
    return _RUNTIME in sys.modules and any(
        kind.__name__ in names and kind.__module__.startswith(_RUNTIME)
        for kind in type(value).__mro__
    )


def _has_noise(sampler: Any, backend: Any) -> bool:
    """Whether Aer adds noise or approximates, by an option of the backend or of the sampler."""
    options = getattr(sampler, "options", None)
    simulator = getattr(options, "simulator", None)
    aer = {**dict(backend.options.items()), **(getattr(options, "run_options", None) or {})}
    models = [aer.get("noise_model"), getattr(simulator, "noise_model", None)]
    return bool(
        aer.get("matrix_product_state_max_bond_dimension")
        or (aer.get("matrix_product_state_truncation_threshold") or 0) > _DEFAULT_TRUNCATION
        or aer.get("method") == "extended_stabilizer"
        or getattr(simulator, "layer_noise_model", None)
        or any(model and not (hasattr(model, "is_ideal") and model.is_ideal()) for model in models)
    )


def _is_calibrated(fake: Any) -> bool:
    """Whether a fake device has calibration data, and no noise model in place of it."""
    return getattr(fake.options, "noise_model", None) is None and bool(fake.props_filename)
