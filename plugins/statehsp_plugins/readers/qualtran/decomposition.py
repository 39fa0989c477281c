"""Decomposes a bloq down to gates, each distinct bloq once.

A bloq's qubits are one flat list here: register by register, the most significant bit first.
"""

from __future__ import annotations

import cmath
import contextlib
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple, TypeAlias

import cirq
import qualtran
from qualtran.bloqs import basic_gates, bookkeeping
from qualtran.bloqs.mcmt import And
from qualtran.cirq_interop import CirqGateAsBloqBase
from qualtran.symbolics import is_symbolic

from statehsp import Settings, StateHSPError
from statehsp.circuits import Control, Fourier, Operation, Shift, Swap
from statehsp.limits import require_memory
from statehsp_plugins.readers import rules
from statehsp_plugins.readers.builder import Placement
from statehsp_plugins.readers.free import cirq as free
from statehsp_plugins.readers.free import spelling
from statehsp_plugins.readers.free.parameters import Parameters

_REGROUPINGS = (
    *(bookkeeping.Split, bookkeeping.Join, bookkeeping.Split2, bookkeeping.Join2),
    *(bookkeeping.Partition, bookkeeping.Cast, basic_gates.Identity),
)
_X, _H = Operation(Shift(), (0,)), Operation(Fourier(), (0,))
#: The gates of arithmetic, so that reading it need not load a library of tensors.
_COMMON: dict[type, Operation] = {
    basic_gates.XGate: _X,
    basic_gates.CNOT: Operation(Shift(), (1,), (Control(0),)),
    basic_gates.Toffoli: Operation(Shift(), (2,), (Control(0), Control(1))),
    basic_gates.TwoBitSwap: Operation(Swap(), (0, 1)),
    basic_gates.TwoBitCSwap: Operation(Swap(), (1, 2), (Control(0),)),
}
#: What prepares each state from 0, and what takes the state of each effect back to 0.
_STATES: dict[type, list[Operation]] = {
    basic_gates.ZeroState: [],
    basic_gates.OneState: [_X],
    basic_gates.PlusState: [_H],
    basic_gates.MinusState: [_X, _H],
}
_EFFECTS: dict[type, list[Operation]] = {
    basic_gates.ZeroEffect: [],
    basic_gates.OneEffect: [_X],
    basic_gates.PlusEffect: [_H],
    basic_gates.MinusEffect: [_H, _X],
}


class Leaf(NamedTuple):
    """Operations on a bloq's inputs and then on the qubits that it allocates.

    The ``outputs`` are indices among those qubits, and the others are freed.
    """

    name: str
    operations: Sequence[Operation]
    outputs: Sequence[int]
    allocates: int = 0
    is_dirty: bool = False

    @property
    def size(self) -> int:
        """The number of its gates and allocations."""
        return len(self.operations) + self.allocates


class Composite(NamedTuple):
    """Calls of other bloqs, each with the slots of its inputs.

    The first slots are this bloq's own inputs, and each call adds one for each of its outputs.
    """

    name: str
    calls: Sequence[tuple[Node, list[int]]]
    outputs: Sequence[int]
    size: int


Node: TypeAlias = Leaf | Composite


def width(registers: Iterable[Any]) -> int:
    """Return the number of qubits in some registers."""
    total = 0
    for register in registers:
        if is_symbolic(register.bitsize) or register.is_symbolic():
            raise StateHSPError(
                f"the register '{register.name}' has a symbolic size", cure="Give it a number."
            )
        if not isinstance(register.dtype, qualtran.QDType):
            raise StateHSPError(
                f"the register '{register.name}' is classical, and those of a bloq are not read",
                cure="Write the measurement and what depends on it in Cirq or OpenQASM 3.",
            )
        total += int(register.total_bits())
    return total


class Decomposer:
    """Turns bloqs into nodes."""

    def __init__(self, settings: Settings, parameters: Parameters) -> None:
        self._settings = settings
        self._parameters = parameters
        self._known: dict[Any, Node] = {}

    def node(self, bloq: Any, depth: int = 0) -> Node:
        """Return what a bloq is made of."""
        rules.require_nesting(depth, self._settings)
        try:
            return self._known[bloq]
        except KeyError:
            node = self._known[bloq] = self._new_node(bloq, depth)
        except TypeError:  # a user's class need not be hashable
            node = self._new_node(bloq, depth)
        rules.require_gates(node.size, self._settings)
        return node

    def _new_node(self, bloq: Any, depth: int) -> Node:
        name = f"{bloq}"[:40]
        width(bloq.signature)
        qubits = range(width(bloq.signature.rights()))
        if isinstance(bloq, _REGROUPINGS):
            return Leaf(name, [], qubits)
        if isinstance(bloq, bookkeeping.Allocate):
            return Leaf(name, [], qubits, len(qubits), bloq.dirty)
        if isinstance(bloq, bookkeeping.Free):
            return Leaf(name, [], qubits)
        if type(bloq) in _COMMON:
            return Leaf(name, [_COMMON[type(bloq)]], qubits)
        if type(bloq) in _STATES:
            return Leaf(name, _STATES[type(bloq)], qubits, 1)
        if type(bloq) in _EFFECTS:
            return Leaf(name, _EFFECTS[type(bloq)], qubits)
        if isinstance(bloq, And):
            # The adjoint is a Toffoli too, so a target that held anything else is left at 1.
            if is_symbolic(bloq.cv1, bloq.cv2):
                raise StateHSPError("an And has a symbolic control value", cure="Give 0 or 1.")
            controls = Control(0, int(bloq.cv1)), Control(1, int(bloq.cv2))
            return Leaf(name, [Operation(Shift(), (2,), controls)], qubits, len(qubits) - 2)
        if isinstance(bloq, CirqGateAsBloqBase) and (steps := self._cirq(bloq)) is not None:
            return Leaf(name, steps, qubits)
        if (parts := _decomposed(bloq)) is not None:
            return self._composite(name, parts, depth)
        return Leaf(name, self._atomic(bloq, depth), qubits)

    def _composite(self, name: str, parts: Any, depth: int) -> Composite:
        source = {
            (each.right.binst, each.right.reg.name, each.right.idx): each.left
            for each in parts.connections
        }
        slots: dict[tuple[Any, str, tuple[int, ...]], range] = {}
        count = 0

        def give(instance: Any, registers: Iterable[Any]) -> None:
            nonlocal count
            for register in registers:
                for index in register.all_idxs():
                    slots[instance, register.name, index] = range(count, count + register.bitsize)
                    count += register.bitsize

        def take(instance: Any, registers: Iterable[Any]) -> list[int]:
            ends = [source[instance, each.name, i] for each in registers for i in each.all_idxs()]
            return [slot for end in ends for slot in slots[end.binst, end.reg.name, end.idx]]

        give(qualtran.LeftDangle, parts.signature.lefts())
        calls = []
        for instance, _, _ in parts.iter_bloqnections():
            signature = instance.bloq.signature
            calls.append((self.node(instance.bloq, depth + 1), take(instance, signature.lefts())))
            give(instance, signature.rights())
        outputs = take(qualtran.RightDangle, parts.signature.rights())
        return Composite(name, calls, outputs, sum(max(node.size, 1) for node, _ in calls))

    def _cirq(self, bloq: Any) -> list[Operation] | None:
        """Spell one of Cirq's own small gates, whose decomposition may drop a global phase."""
        gate = bloq.cirq_gate
        if cirq.is_parameterized(gate):
            self._parameters.declare(free.names_in(gate))
            return free.spelt(gate)
        if cirq.num_qubits(gate) > 3 or not type(gate).__module__.startswith("cirq."):
            return None
        with rules.finite_angles():
            matrix = cirq.unitary(gate, None)
        if matrix is not None and matrix.size == 1:
            return spelling.phase(cmath.phase(matrix.item()))
        return None if matrix is None else spelling.fixed(matrix, cirq.qid_shape(gate))

    def _atomic(self, bloq: Any, depth: int) -> list[Operation]:
        """Return the operations of a bloq that has no decomposition."""
        if bloq.signature.thru_registers_only:
            qubits = width(bloq.signature)
            if isinstance(bloq, qualtran.Controlled | qualtran.Adjoint):
                inner = self.node(bloq.subbloq, depth + 1)
                if isinstance(inner, Leaf):
                    return _modified(bloq, inner.operations, qubits)
            elif _has_tensor(bloq):
                require_memory(64 * 4**qubits, f"the matrix of {bloq}")
                with _asking(bloq):
                    matrix = bloq.tensor_contract()
                return spelling.fixed(matrix, (2,) * qubits)
        raise StateHSPError(
            f"{bloq!s:.80} has no decomposition, and no unitary matrix",
            cure="Give it a build_composite_bloq, or use a bloq that has one.",
        )


@contextlib.contextmanager
def _asking(bloq: Any) -> Iterator[None]:
    """Report whatever a bloq's own code raises as a fault of the input."""
    try:
        yield
    except Exception as error:
        reason = " ".join(str(error).split())[:300].rstrip(".") or type(error).__name__
        raise StateHSPError(
            f"Qualtran cannot work out {bloq!s:.80} ({reason})", cure="Correct that bloq."
        ) from error


def _decomposed(bloq: Any) -> Any:
    """Return a bloq's decomposition, or None if it has none."""
    if isinstance(bloq, qualtran.CompositeBloq):
        return bloq
    with _asking(bloq):
        try:
            return bloq.decompose_bloq()
        except (qualtran.DecomposeTypeError, qualtran.DecomposeNotImplementedError):
            return None


def _has_tensor(bloq: Any) -> bool:
    own = set(type(bloq).__mro__) - set(qualtran.GateWithRegisters.__mro__)
    return any(name in vars(kind) for kind in own for name in ("my_tensors", "_unitary_"))


def _modified(bloq: Any, steps: Sequence[Operation], qubits: int) -> list[Operation]:
    if isinstance(bloq, qualtran.Adjoint):
        return [step.inverse() for step in reversed(steps)]
    (levels,) = bloq.ctrl_spec.to_cirq_cv().expand()
    place = Placement(range(qubits)).controlled([int(level) for level in levels])
    return [step.placed(place.wires, place.controls) for step in steps]
