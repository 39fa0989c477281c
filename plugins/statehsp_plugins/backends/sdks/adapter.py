"""What the adapters of all SDKs share: lowering, a cache, and plain words for failures."""

from __future__ import annotations

import contextlib
import math
import re
import sys
from abc import abstractmethod
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from statehsp import (
    Backend,
    BackendError,
    LimitError,
    Problem,
    Settings,
    StateHSPError,
    TransientError,
)
from statehsp.circuits import Call, Circuit, Operation, Shift
from statehsp.groups import Integers
from statehsp.interfaces.jobs import Jobs
from statehsp.limits import require_memory, require_within
from statehsp.messages import Message, Setting
from statehsp.options import Option, integer
from statehsp.sources import Source
from statehsp_plugins.backends.lowering.rewrite import Lowered, lower
from statehsp_plugins.backends.sdks.blocking import BlockingQueue, UnansweredError
from statehsp_plugins.backends.sdks.faults import chain, may_pass, was_turned_away
from statehsp_plugins.backends.sdks.forecast import Forecast
from statehsp_plugins.checkpoints.fingerprint import fingerprint

SMALLER = Message(
    "Use {}, which needs no second copy or register, or a smaller state.",
    Setting("backend", "auto"),
)
#: Ends the name of a simulator that was given noise, so that no checkpoint mixes the two kinds.
WITH_NOISE = "+noise"

_BYTES_A_BIT, _BYTES_A_GATE = 64, 1000
_CACHED_CIRCUITS = 16
_COMPARED_SHOTS = 512
_LONGEST_QUOTE = 500
_COINCIDENCE = 1e-15  # the chance that honest shots are taken for a replay
# Account names, passwords in addresses, and anything long enough to be a key.
_SECRET = re.compile(
    r"crn:\S+|(?<=://)[^/\s]+(?=@)|(?<=[Bb]earer )\S+|(?=[\w+=-]*\d)[\w+=-]{32,}[\w+=.-]*"
)


class Adapter(Backend):
    """A backend on an SDK. A subclass turns a circuit into the SDK's, and executes that.

    Args:
        device: What the user gave: nothing, a name or an object.
        sdk: The plugin's name.
        title: What to call the device if it is an object.
        job_shots: The user's limit on the shots of one job.
    """

    def __init__(self, device: object, sdk: str, title: str, job_shots: int | None) -> None:
        super().__init__(device)
        self.name = f"{sdk}:{device if isinstance(device, str) else title}" if device else sdk
        self.job_shots = checked("job_shots", job_shots, integer(1), None)
        self._max_gates = Settings.max_gates
        self._compiled: dict[str, tuple[Lowered | None, Any]] = {}
        self._previous: tuple[str, int, Integers] | None = None

    @abstractmethod
    def compile(self, circuit: Circuit) -> Any:
        """Return the SDK's form of a circuit, ready to run, or refuse one that is too wide."""

    @abstractmethod
    def execute(self, program: Any, shots: int, seed: int) -> Integers:
        """Return the outcomes of a compiled circuit, with one row a shot."""

    def needs_qubits(self, circuit: Circuit) -> bool:
        """Return whether the circuit is to be lowered before it is compiled."""
        return True

    def forecast(self, circuit: Circuit) -> Forecast | None:
        """Route a circuit and send nothing. Return None if the device has no coupling map."""
        return None

    def secrets(self) -> list[str]:
        """Return what no message may quote."""
        return []

    def quote(self, error: BaseException) -> str:
        """Return the SDK's error as one line, without anything that could be a credential."""
        text = f"{type(error).__name__}: {error}"
        for secret in self.secrets():
            text = text.replace(secret, "[hidden]")
        return _SECRET.sub("[hidden]", " ".join(text.split()))[:_LONGEST_QUOTE]

    def set_metered(self, metered: bool) -> None:
        """Say whether the device is remote, so that its jobs are accounted for one by one."""
        self.metered = metered
        self.job_queue = BlockingQueue(self.program, self._sample) if metered else None

    def fault_kind(self, causes: list[BaseException]) -> type[BackendError]:
        """Return what to raise for an error of the SDK, given with those that led to it."""
        if not any(map(may_pass, causes)):
            return BackendError
        return TransientError if any(map(was_turned_away, causes)) else UnansweredError

    def source(self, problem: Problem, jobs: Jobs) -> Source:
        self._max_gates = jobs.settings.max_gates
        return super().source(problem, jobs)

    def run(self, circuit: Circuit, shots: int, seed: int) -> Integers:
        return self._sample(circuit, shots, seed)[:shots]

    def program(self, circuit: Circuit) -> Any:
        """Return the circuit as `compile` gave it, from the cache if it is there."""
        return self._cached(circuit)[1] if has_outcomes(circuit) else None

    def levels(self, circuit: Circuit, outcomes: Integers, seed: int) -> Integers:
        """Return a job's outcomes as the circuit's levels, in a random order."""
        known = self._compiled.get(fingerprint(circuit))
        lowered = known[0] if known else self._lowered(circuit)
        outcomes = lowered.decode(outcomes) if lowered else np.asarray(outcomes, np.int64)
        body, mask = _without_flips(circuit)
        self._refuse_replay(fingerprint(body), seed, outcomes[:_COMPARED_SHOTS] ^ mask)
        # Some devices expand counts into shots, and the solver reads a batch from its start.
        return np.random.default_rng([seed, 1]).permutation(outcomes)

    @contextlib.contextmanager
    def explaining(self, what: str) -> Iterator[None]:
        """Turn an SDK's error into ours, which says that the backend did ``what``."""
        outer = sys.exception()
        try:
            yield
        except (StateHSPError, MemoryError):
            raise
        except Exception as error:
            message = f"the backend '{self.name}' {what} ({self.quote(error)})"
            kind = self.fault_kind(list(chain(error, outer)))
            # A traceback would print the original text, which a service may have filled.
            raise kind(message) from (None if self.metered else error)

    def _sample(self, circuit: Circuit, shots: int, seed: int) -> Integers:
        """Return all the shots that the device executes, which may be more than were asked for."""
        if not has_outcomes(circuit):
            return np.zeros((shots, len(circuit.measured)), np.int64)
        size = _BYTES_A_BIT * shots * len(circuit.measured)
        require_memory(
            size, f"a job of {shots:,} shots", Message("Ask for fewer {}.", Setting("shots"))
        )
        program = self.program(circuit)
        with self.explaining("failed to run a job"):
            outcomes = np.asarray(self.execute(program, shots, seed), np.int64)
        return self.levels(circuit, outcomes, seed)

    def _cached(self, circuit: Circuit) -> tuple[Lowered | None, Any]:
        key = fingerprint(circuit)
        # Reinserting keeps the dictionary in the order of last use.
        known = self._compiled.pop(key, None)
        self._compiled[key] = known or self._prepare(circuit)
        if len(self._compiled) > _CACHED_CIRCUITS:
            del self._compiled[next(iter(self._compiled))]
        return self._compiled[key]

    def _lowered(self, circuit: Circuit) -> Lowered | None:
        return lower(circuit) if self.needs_qubits(circuit) else None

    def _prepare(self, circuit: Circuit) -> tuple[Lowered | None, Any]:
        lowered = self._lowered(circuit)
        circuit = lowered.circuit if lowered else circuit
        gates = _gate_count(circuit, {})
        require_within(gates, self._max_gates, "max_gates", "the number of gates in one circuit")
        require_memory(_BYTES_A_GATE * gates, f"a circuit of {gates:,} gates", SMALLER)
        with self.explaining("could not compile the circuit"):
            return lowered, self.compile(circuit)

    def _refuse_replay(self, key: str, seed: int, shots: Integers) -> None:
        """Stop a sampler with a fixed seed, whose repeats would pass for fresh evidence."""
        previous, self._previous = self._previous, (key, seed, shots)
        if previous is None or previous[0] != key or previous[1] == seed:
            return
        common = shots[: len(previous[2])]
        if not np.array_equal(common, previous[2][: len(common)]):
            return
        counts = Counter(map(tuple, common.tolist())).values()
        orders = math.factorial(len(common)) // math.prod(map(math.factorial, counts))
        if orders > 1 / _COINCIDENCE:
            raise BackendError(
                f"the backend '{self.name}' returned the same shots for two jobs, so its seed "
                "is fixed",
                cure="Make the sampler without a seed.",
            )


def has_outcomes(circuit: Circuit) -> bool:
    """Return whether any measured wire has a choice of levels. If none has, no job is needed."""
    return any(circuit.dimensions[wire] > 1 for wire in circuit.measured)


def _without_flips(circuit: Circuit) -> tuple[Circuit, Integers]:
    """Split off the last X gates on measured qubits, in which a twirl's circuits differ."""
    steps, flipped = list(circuit.operations), set[int]()
    qubits = {(wire,) for wire in circuit.measured if circuit.dimensions[wire] == 2}
    while steps and steps[-1].wires in qubits and steps[-1] == Operation(Shift(), steps[-1].wires):
        flipped ^= set(steps.pop().wires)
    mask = np.array([wire in flipped for wire in circuit.measured], np.int64)
    return Circuit(circuit.dimensions, steps, circuit.measured) if flipped else circuit, mask


def checked(key: str, value: object, convert: Callable[[Any], Any], default: Any) -> Any:
    """Return a value from the backend's table, converted, or the default if none was given."""
    return default if value is None else Option(key, "", convert).parse(value, f"'{key}'")


def unfit(device: object, sdk: str, cure: str) -> StateHSPError:
    """Return the error for an object that is none of the SDK's devices."""
    what = f"a {type(device).__name__}"
    if isinstance(device, type):
        what, cure = f"the class {device.__name__}", f"Call it, as in {device.__name__}()."
    return StateHSPError(f"the {sdk} backend cannot run on {what}", cure=cure)


def require_width(needed: int, available: int | None, name: str) -> None:
    """Refuse a circuit with more qubits than a device has."""
    if available is not None and needed > available:
        raise LimitError(
            f"the circuit takes {needed} qubits, and '{name}' has {available}",
            cure="Use a larger device or a smaller state.",
        )


@contextlib.contextmanager
def borrowing(owner: object, attribute: str, value: object) -> Iterator[None]:
    """Set an attribute of the user's object for one job, and then put back what it was."""
    original = getattr(owner, attribute)
    setattr(owner, attribute, value)
    try:
        yield
    finally:
        setattr(owner, attribute, original)


def _gate_count(circuit: Circuit, counted: dict[Circuit, int]) -> int:
    """Return the gates that the circuit has once its calls are opened, without opening them."""
    if circuit not in counted:
        gates = (step.gate for step in circuit.operations)
        counted[circuit] = sum(
            _gate_count(gate.circuit, counted) if isinstance(gate, Call) else 1 for gate in gates
        )
    return counted[circuit]
