"""Two copies a shot against one, on the backend that the user named."""

from __future__ import annotations

import dataclasses
import math
from dataclasses import dataclass
from typing import Any, Literal

from statehsp import Backend, BackendError, LimitError, Problem, StateHSPError
from statehsp.circuits import Circuit, Fourier, Operation
from statehsp.messages import Message, Setting, in_shell
from statehsp.model.fourier import sampling_circuit
from statehsp.model.routing import Fault
from statehsp_plugins.backends.lowering import lower
from statehsp_plugins.backends.sdks.adapter import Adapter
from statehsp_plugins.commands.sizes import size_of
from statehsp_plugins.commands.subject import Subject

Outlook = Literal["likely", "light only", "unlikely"]

#: The sites of a light symmetry, such as a linear cluster state's stabilizer.
LIGHT_WEIGHT = 3
#: IBM's rule of thumb for the time that it bills.
SECONDS_A_JOB, SECONDS_A_SHOT = 2.0, 0.00035

# Their symmetries may lie on a few sites, and local bases can show them.
_LOCAL_APPLICATIONS = ("stabilizer", "unentanglement")
# Empirical: in rehearsals the decoders answered above 0.18, and began to give up at 0.11.
_LEAST_SIGNAL = 0.25
_LEAST_STANDARD_ERRORS = 10  # which only a few shots make the stricter limit
_MOST_ROUTED = 20_000  # CNOTs; at an error of 0.001 each they leave e⁻²⁰ of the signal


@dataclass(frozen=True, kw_only=True)
class Scheme:
    """One way to take the shots, and what would become of it on the backend.

    Attributes:
        qubits: The circuit's width.
        two_qubit_gates: The chip's own. Without a ``layout``, the CNOTs before routing.
        depth: The layers of gates, likewise.
        shots: The shots of the first round, which are the same for both schemes. Signs and further
            bases take further jobs.
        layout: The physical qubit on which each qubit starts, if the circuit was routed.
        faults: The dead or very bad parts that it uses.
        billed_seconds: What IBM would bill for those shots, if the circuit was routed, by its rule
            of thumb of 2 s a job and 0.35 ms a shot.
        signal: The share of its signal that a symmetry keeps if every error bears on it. That is
            the product of each gate's depolarizing factor, and of 1 - 2e for each readout error e.
        light_signal: The share for a symmetry on three of n sites, if the errors are spread evenly,
            which is ``signal`` to the power 3/n. None for a question that has no such symmetries.
        outlook: ``"likely"`` if ``signal`` is at least 0.25 and 10 standard errors,
            ``"light only"`` if just ``light_signal`` is, and otherwise ``"unlikely"``. None if the
            backend has no calibration.
        obstacle: Why the circuit was not routed for the chip. It is wider than the chip or than
            ``initial_layout``, or has over 20,000 CNOTs.

    >>> import stim
    >>> from statehsp_plugins.commands import estimate_cost
    >>> pair = stim.Circuit("H 0\\nCX 0 1")
    >>> one = estimate_cost("stabilizer", pair, backend="rehearsal:fake_manila").schemes["one_copy"]
    >>> one.two_qubit_gates, one.outlook
    (1, 'likely')
    """

    qubits: int
    two_qubit_gates: int
    depth: int
    shots: int
    layout: tuple[int, ...] | None = None
    faults: tuple[Fault, ...] = ()
    billed_seconds: float | None = None
    signal: float | None = None
    light_signal: float | None = None
    outlook: Outlook | None = None
    obstacle: str | None = None

    def to_dict(self) -> dict[str, Any]:
        """Convert the scheme to JSON data.

        Returns:
            Its attributes, by name.
        """
        return dataclasses.asdict(self) | {
            "layout": None if self.layout is None else list(self.layout),
            "faults": [
                {"qubits": list(fault.qubits), "error": fault.error, "sites": list(fault.sites)}
                for fault in self.faults
            ],
            "obstacle": in_shell(self.obstacle) if self.obstacle else None,
        }


def circuits_of(subject: Subject) -> dict[str, Circuit]:
    """Return the circuit of each scheme that the question has, by the scheme's name."""
    problem = subject.problem
    usual = {1: "one_copy", 2: "two_copies"}.get(problem.representation.copies, "more_copies")
    circuits = {usual: sampling_circuit(problem).circuit}
    on_qubits = set(problem.state.asked.dimensions) == {2}
    if subject.name in _LOCAL_APPLICATIONS and on_qubits:
        circuits["one_copy"] = _in_local_basis(problem)
    elif subject.application.settings.single_copy:
        raise StateHSPError(
            Message(
                "{} is for {} on qubits",
                Setting("single_copy", True),
                " and ".join(_LOCAL_APPLICATIONS),
            ),
            cure="Drop it.",
        )
    return circuits


def plan(subject: Subject, circuit: Circuit, shots: int, backend: Backend | None) -> Scheme:
    """Return a circuit's scheme, routed if the backend has a chip. Nothing is sent."""
    size = size_of(lower(circuit).circuit)
    plain = Scheme(qubits=size.qubits, two_qubit_gates=size.cnots, depth=size.depth, shots=shots)
    if not (isinstance(backend, Adapter) and backend.takes_layout):
        return plain
    if size.cnots > _MOST_ROUTED:
        obstacle = f"the circuit has over {_MOST_ROUTED:,} CNOTs before any swap."
        return dataclasses.replace(plain, outlook="unlikely", obstacle=obstacle)
    try:
        forecast = backend.forecast(circuit)
    except (LimitError, BackendError) as error:  # the other scheme may still fit
        return dataclasses.replace(plain, obstacle=Message("{}", error))
    assert forecast
    routing, signal = forecast.routing, forecast.signal
    jobs = math.ceil(shots / (backend.job_shots or shots))
    routed = dataclasses.replace(
        plain,
        two_qubit_gates=routing.two_qubit_gates,
        depth=routing.depth,
        layout=routing.layout,
        faults=routing.faults,
        billed_seconds=round(SECONDS_A_JOB * jobs + SECONDS_A_SHOT * shots, 3),
    )
    if signal is None:
        return routed
    light = None
    if subject.name in _LOCAL_APPLICATIONS:
        light = signal ** min(LIGHT_WEIGHT / len(subject.problem.state.asked.dimensions), 1)
    outlook = _outlook(signal, light or 0, shots)
    return dataclasses.replace(routed, signal=signal, light_signal=light, outlook=outlook)


def recommend(schemes: dict[str, Scheme]) -> str | None:
    """Return the first scheme whose signal is likely to survive, or else the best of the rest."""
    for name, scheme in schemes.items():
        if scheme.outlook == "likely":
            return name
    partial = [name for name, scheme in schemes.items() if scheme.outlook == "light only"]
    return max(partial, key=lambda name: schemes[name].signal or 0, default=None)


def _outlook(signal: float, light_signal: float, shots: int) -> Outlook:
    needed = max(_LEAST_SIGNAL, _LEAST_STANDARD_ERRORS / math.sqrt(shots))
    if signal >= needed:
        return "likely"
    return "light only" if light_signal >= needed else "unlikely"


def _in_local_basis(problem: Problem) -> Circuit:
    """Return the preparation, measured in X. No other local basis takes more gates."""
    state = problem.state
    everywhere = range(len(state.dimensions))
    asked = state.part or everywhere
    turns = [Operation(Fourier(), (site,)) for site in asked]
    return Circuit(state.dimensions, [state.preparation.on(everywhere), *turns], asked)
