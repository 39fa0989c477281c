"""The state C (φ₁ ⊗ φ₂ ⊗ … ⊗ |0…0⟩), for a Clifford unitary C and small dense blocks φ.

The qubits that C acts on are called *inner*, and one that is still |0⟩ is *fresh*. A Clifford gate
joins C. Any other rotation's axis P is pulled back to the inner string C†PC. If that flips a fresh
qubit, a Clifford unitary that leaves the state alone turns it into a rotation of that qubit, which
becomes a block. If not, it acts on the blocks that it touches, which merge.
"""

from __future__ import annotations

import copy
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import stim
from numpy.typing import NDArray

from statehsp import UnsupportedError
from statehsp.circuits import Circuit, Gate, Load, Operation
from statehsp.circuits.program import wires_of
from statehsp.limits import has_room, require_memory
from statehsp.messages import Message
from statehsp_plugins.backends.simulators.frame.blocks import Bits, Block
from statehsp_plugins.backends.simulators.frame.recipes import Conditions, Rotation, recipe
from statehsp_toolkit.chooser import TRY_THE_OTHERS

_FEWER = "fewer gates that are not Clifford."
_BYTES = 96  # for each amplitude of a block, while a rotation is applied


class Frame:
    """Starts as the all-zero state.

    Args:
        qubits: How many there are.
        max_block: The most qubits that one block may have.
        least: A rotation by less than this angle is dropped.

    Attributes:
        blocks: The block of each inner qubit that is not fresh.
        slack: A bound on the angle between the state held and the true one.
        dropped: How many rotations were dropped.
    """

    def __init__(self, qubits: int, max_block: int, least: float = 0.0) -> None:
        self.qubits, self.max_block, self._least = qubits, max_block, least
        self.blocks: dict[int, Block] = {}
        self.is_fresh = np.ones(qubits, bool)
        self.slack, self.dropped = 0.0, 0
        self._simulator = stim.TableauSimulator(seed=0)
        self._simulator.set_num_qubits(qubits)
        self._lines: list[str] = []
        self._inverse: Any = None
        self._gates = 0
        self._rng = np.random.default_rng(0)

    def copy(self) -> Frame:
        """Return a frame that can change apart from this one."""
        other = copy.copy(self)
        other._simulator, other._lines = self.simulator.copy(seed=0), []
        other.blocks, other.is_fresh = dict(self.blocks), self.is_fresh.copy()
        return other

    @property
    def simulator(self) -> Any:
        """Stim's simulator, in the state C|0…0⟩."""
        if self._lines:
            self._simulator.do_circuit(stim.Circuit("\n".join(self._lines)))
            self._lines, self._inverse = [], None
        return self._simulator

    @property
    def inverse(self) -> Any:
        """The tableau of C†."""
        if self._lines or self._inverse is None:
            self._inverse = self.simulator.current_inverse_tableau()
        return self._inverse

    @property
    def distinct_blocks(self) -> list[Block]:
        """Each block once."""
        return list(dict.fromkeys(self.blocks.values()))

    def apply_clifford(self, circuit: Any) -> None:
        """Apply a unitary Stim circuit."""
        self.simulator.do_circuit(circuit)
        self._inverse = None

    def apply(self, steps: Iterable[Operation]) -> None:
        """Apply some gates, or say at which one the frame fails."""
        names: dict[tuple[Any, ...], tuple[Gate, str | None]] = {}  # the gate keeps its id taken
        for gate, alike in _runs(Circuit([2] * self.qubits, steps).flatten()):
            conditions = tuple([control[1:] for control in alike[0].controls])
            if (key := (id(gate), conditions, len(alike[0].wires))) not in names:
                names[key] = gate, self._name_in_stim(gate, *key[1:])
            if name := names[key][1]:
                self._gates += len(alike)
                self._lines.append(f"{name} {' '.join(map(str, _all_wires(alike)))}")
            else:
                for step in alike:
                    self._apply_recipe(step, conditions)

    def expectation(self, pauli: Any) -> float:
        """Return ⟨P⟩ for a Hermitian Stim string."""
        inner = self.inverse(pauli)
        if not self.blocks:
            return 0.0 if inner.to_numpy(bit_packed=True)[0].any() else float(inner.sign.real)
        x, z = inner.to_numpy()
        if (x & self.is_fresh).any():
            return 0.0
        values = (b.expectation(x[list(b.qubits)], z[list(b.qubits)]) for b in self.touched(x | z))
        return float(inner.sign.real * math.prod(values))

    def weights(self, pauli: Any) -> NDArray[np.float64]:
        """Return the probabilities of P = +1 and of P = -1, with no digits lost from a tiny one."""
        inner = self.inverse(pauli)
        x, z = inner.to_numpy()
        if (x & self.is_fresh).any():
            return np.array([0.5, 0.5])
        plus, minus = (1.0, 0.0) if inner.sign == 1 else (0.0, 1.0)
        for block in self.touched(x | z):
            image = block.image(x[list(block.qubits)], z[list(block.qubits)])
            even, odd = (float(np.linalg.norm(block.vector + s * image)) ** 2 / 4 for s in (1, -1))
            plus, minus = plus * even + minus * odd, plus * odd + minus * even
        return np.array([plus, minus])

    def project(self, pauli: Any) -> None:
        """Keep the part of the state with P = +1, which must not be empty."""
        if not self.blocks:
            self.simulator.postselect_observable(pauli)
            self._inverse = None
            return
        x, z, sign = self._pulled_back(pauli)
        if (flipped := np.flatnonzero(x & self.is_fresh)).size:
            self._quarter_turn(1j * pauli * self.outer(int(flipped[0]), "z"))
        elif block := self._merge(x | z):
            kept = block.vector + sign * block.image(x[list(block.qubits)], z[list(block.qubits)])
            length = float(np.linalg.norm(kept))
            self.slack *= 2 / length  # normalising magnifies what was dropped
            self._store(Block(block.qubits, kept / length))
            self._give_back(pauli)

    def tidy(self, blocks: Iterable[Block]) -> None:
        """Make a fresh qubit of each stabilizer that these blocks have regained."""
        for block in blocks:
            paulis = [
                sign * self.pushed(block.qubits, x, z)
                for x, z, sign in block.stabilizers(self._rng)
            ]
            for pauli in paulis:
                self._give_back(pauli)
            if left := next((self.blocks[q] for q in block.qubits if q in self.blocks), None):
                self._store(replace(left, is_checked=True))

    def touched(self, support: Bits) -> list[Block]:
        """Return the blocks that some inner qubits lie in."""
        qubits = np.flatnonzero(support & ~self.is_fresh).tolist() if self.blocks else []
        return list(dict.fromkeys(self.blocks[qubit] for qubit in qubits))

    def outer(self, qubit: int, letter: str) -> Any:
        """Return C P C†, for the Pauli x, y or z on one inner qubit."""
        return getattr(self.inverse, f"inverse_{letter}_output")(qubit)

    def pushed(self, qubits: Sequence[int], x: Bits, z: Bits) -> Any:
        """Return C P C†, for a string on a few inner qubits."""
        product = stim.PauliString(self.qubits)
        for qubit, kind in zip(qubits, (x + 2 * z).tolist(), strict=True):
            if kind:
                product *= self.outer(qubit, " xzy"[kind])
        return product

    def _name_in_stim(self, gate: Gate, conditions: Conditions, targets: int) -> str | None:
        """Return the name of a gate that is exactly one of Stim's, as nearly every step is."""
        if isinstance(gate, Load) or len(conditions) > 1 or len(conditions) + targets > 2:
            return None
        parts, dropped = recipe(gate, conditions, targets, self._least)
        if dropped or len(parts) != 1 or not isinstance(parts[0], str):
            return None
        name, *fields = parts[0].split(" ")
        in_order = [f"{{{wire}}}" for wire in range(len(conditions) + targets)]
        return name if fields == in_order else None

    def _apply_recipe(self, step: Operation, conditions: Conditions) -> None:
        self._gates += 1
        wires = wires_of(step)
        try:
            if isinstance(step.gate, Load) and self._loads(step.gate, step):
                return
            parts, dropped = recipe(step.gate, conditions, len(step.wires), self._least)
            for part in parts:
                if isinstance(part, str):
                    self._lines.append(part.format(*wires))
                else:
                    self._rotate(part, wires)
        except UnsupportedError as error:
            where = ", ".join(map(str, wires[:8]))
            qubits = "qubits" if len(wires) > 1 else "qubit"
            raise UnsupportedError(
                Message("at gate {} (on {} {}), {}", self._gates, qubits, where, error.cause),
                cure=error.cure or TRY_THE_OTHERS,
            ) from None
        for rotation in dropped:
            self.slack += abs(rotation.angle) / 2
            self.dropped += 1

    def _loads(self, gate: Load, step: Operation) -> bool:
        """Make a block of amplitudes, if no gate has touched their wires."""
        if gate.inverted or step.controls or not self.is_fresh[list(step.wires)].all():
            return False
        for wire in step.wires:
            for letter in "XZ":
                pauli = stim.PauliString(self.qubits)
                pauli[wire] = letter
                if self.inverse(pauli) != pauli:
                    return False
        self._require_block(len(step.wires))
        self._store(Block(step.wires, gate.amplitudes))
        return True

    def _rotate(self, rotation: Rotation, wires: Sequence[int]) -> None:
        axis = stim.PauliString(self.qubits)
        for wire, letter in zip(wires, rotation.letters, strict=True):
            axis[wire] = letter
        cosine, sine = math.cos(rotation.angle / 2), math.sin(rotation.angle / 2)
        x, z, sign = self._pulled_back(axis)
        if (flipped := np.flatnonzero(x & self.is_fresh)).size:
            self._require_block(1)
            qubit = int(flipped[0])
            # The rest of the axis, controlled by this qubit, is three quarter turns.
            control = self.outer(qubit, "z")
            rest = self.outer(qubit, "y" if z[qubit] else "x") * axis
            for pauli in (control, rest, -control * rest):
                self._quarter_turn(pauli)
            vector = np.array([cosine, sine if z[qubit] else -1j * sine], np.complex128)
            self._store(Block((qubit,), vector, is_checked=True))
        elif block := self._merge(x | z):
            image = block.image(x[list(block.qubits)], z[list(block.qubits)])
            self._store(Block(block.qubits, cosine * block.vector - 1j * sign * sine * image))

    def _pulled_back(self, pauli: Any) -> tuple[Bits, Bits, int]:
        """Return C†PC, once any blocks that it would merge are as small as they can be."""
        inner = self.inverse(pauli)
        x, z = inner.to_numpy()
        if not (x & self.is_fresh).any() and len(blocks := self.touched(x | z)) > 1:
            self.tidy([block for block in blocks if not block.is_checked])
            inner = self.inverse(pauli)
            x, z = inner.to_numpy()
        return x, z, int(inner.sign.real)

    def _merge(self, support: Bits) -> Block | None:
        if not (blocks := self.touched(support)):
            return None
        self._require_block(sum(len(block.qubits) for block in blocks))
        return Block.merged(blocks)

    def _give_back(self, stabilizer: Any) -> None:
        """Turn a stabilizer of one block into Z on one of its qubits, which is then fresh."""
        x, z = self.inverse(stabilizer).to_numpy()
        is_diagonal = not x.any()
        qubit = int(np.flatnonzero((z if is_diagonal else x) & ~self.is_fresh)[0])
        if is_diagonal:
            self._quarter_turn(1j * stabilizer * self.outer(qubit, "x"))
            stabilizer = self.outer(qubit, "x")
        self._quarter_turn(1j * stabilizer * self.outer(qubit, "z"))
        self.is_fresh[qubit] = True
        self._store(self.blocks.pop(qubit).without(qubit, is_plus=is_diagonal))

    def _quarter_turn(self, pauli: Any) -> None:
        """Multiply C from the left by exp(-iπP/4)."""
        x, z = pauli.to_numpy()
        kinds: NDArray[np.int64] = x + 2 * z
        sites = np.flatnonzero(kinds)
        pairs = zip(kinds[sites].tolist(), sites.tolist(), strict=True)
        if product := "*".join([f"{' XZY'[kind]}{site}" for kind, site in pairs]):
            self._lines.append(f"SPP_DAG {product}" if pauli.sign == -1 else f"SPP {product}")

    def _store(self, block: Block) -> None:
        self.blocks.update(dict.fromkeys(block.qubits, block))
        self.is_fresh[list(block.qubits)] = False

    def _require_block(self, size: int) -> None:
        if not self.max_block:
            raise UnsupportedError("the gate is not Clifford")
        if size > self.max_block:
            raise UnsupportedError(
                f"a dense block would grow to {size} qubits, past the limit of {self.max_block}",
                cure=f"Raise max_block in [backends.frame], or use {_FEWER}"
                if has_room(_BYTES << size)
                else f"That would not fit in memory, so use {_FEWER}",
            )
        require_memory(_BYTES << size, f"at gate {self._gates}, a dense block of {size} qubits")


def _runs(steps: Iterable[Operation]) -> Iterator[tuple[Gate, list[Operation]]]:
    """Gather the neighbours that differ only in their wires, such as the gates of a layer."""
    run: list[Operation] = []
    last, shape = None, None
    for step in steps:
        gate, wires, controls = step
        if not controls:
            own: object = len(wires)
        else:
            own = (len(wires), controls[0][1:]) if len(controls) == 1 else object()
        if gate is not last or own != shape:
            if run:
                yield run[0].gate, run
            run, last, shape = [], gate, own
        run.append(step)
    if run:
        yield run[0].gate, run


def _all_wires(alike: list[Operation]) -> list[int]:
    """Return the wires of a run of gates on one or two qubits, each control before its target."""
    if alike[0].controls:
        return [wire for _, wires, (control,) in alike for wire in (control[0], *wires)]
    return [wire for _, wires, _ in alike for wire in wires]
