"""The forms in which a pure state reaches a backend. Readers make them."""

from __future__ import annotations

import copy
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from statehsp.base.modes import Modes
from statehsp.base.packing import Packing, Words
from statehsp.base.quantity import Quantity
from statehsp.circuits import Circuit, Complexes, Load, Operation
from statehsp.circuits.history import History
from statehsp.errors import StateHSPError, UnsupportedError, suggestion
from statehsp.limits import require_memory
from statehsp.messages import Message, Setting, joined

__all__ = [
    "CircuitState",
    "MatrixProductState",
    "Modes",
    "Quantity",
    "SparseState",
    "State",
    "VectorState",
]

_Sites = dict[str, list[int]]

_COMMA = re.compile(r",(?![^(\[]*[)\]])")
_RANGE = re.compile(r"(?:(.+)\[)?([0-9]{1,9})(?:-([0-9]{1,9}))?(?(1)\])")


class State:
    """A state of which only the sites are known. Subclasses say how to prepare it.

    Args:
        dimensions: The number of levels at each site.
        names: What the user's file calls each site; the indices by default.

    Attributes:
        part: The sites that a question is about, or None for all. The rest are traced out.
        outcomes: The results of the measurements that went into the state, if any did.
        probability: The probability of those results.
        is_drawn: Whether a measurement or a reset was left to chance, so that the seed matters.
        remarks: What a reader of the answer should know of how the state came about. Each is a
            value that ``str`` puts into words.
        cautions: Doubts that the state is the one that was meant, as values of the same sort. The
            answer starts with them.
        exactness_cautions: Further ones, for an answer that would be called exact.
        error: A bound on the angle from the true state, if a simulator rounded on the way to it.
        history: The gates that made it, if it was read from a circuit.
        logical: For a transpiled circuit, the name of the logical qubit that ends at a site.
        modes: What its levels mean, if the input says that they hold fermions.
        quantity: What its levels count, if the input says that they are of spins or bosons.

    >>> state = State([2, 2, 3], ["a[0]", "a[1]", "b"]).restricted("b,0")
    >>> state.part, state.asked.dimensions
    ((2, 0), (3, 2))
    """

    part: tuple[int, ...] | None = None
    outcomes: str | None = None
    probability: float | None = None
    is_drawn = False
    remarks: tuple[object, ...] = ()
    cautions: tuple[object, ...] = ()
    exactness_cautions: tuple[object, ...] = ()
    error = 0.0
    history: History | None = None
    logical: Mapping[int, str] | None = None
    modes: Modes | None = None
    quantity: Quantity | None = None

    def __init__(self, dimensions: Iterable[int], names: Iterable[str] | None = None) -> None:
        self.dimensions = tuple(dimensions)
        self.names = tuple(map(str, range(len(self.dimensions)) if names is None else names))
        if not self.dimensions:
            raise StateHSPError("the state has no sites", cure="Give it at least one qubit.")

    @cached_property
    def preparation(self) -> Circuit:
        """U_φ, the circuit that prepares the state. Each call of it is one query."""
        return Circuit(
            self.dimensions, [Operation(Load(self.vector()), tuple(range(len(self.dimensions))))]
        )

    def vector(self) -> Complexes:
        """List the amplitudes, where that takes no simulator.

        Returns:
            A flat unit vector, with site 0 as the most significant digit of its index.

        Raises:
            UnsupportedError: For a `CircuitState`, or a state of which only the sites are known.
        """
        raise UnsupportedError("this state does not list its amplitudes")

    @property
    def remark(self) -> str:
        """The `remarks` in words. Setting it replaces them all."""
        return joined(" ", self.remarks)

    @remark.setter
    def remark(self, text: str) -> None:
        self.remarks = (text,) if text else ()

    @property
    def caution(self) -> str:
        """The `cautions` in words. Setting it replaces them all."""
        return joined(" ", self.cautions)

    @caution.setter
    def caution(self, text: str) -> None:
        self.cautions = (text,) if text else ()

    @property
    def lists_amplitudes(self) -> bool:
        """Whether `vector` is implemented, so that the state is not known by its gates alone."""
        return type(self).vector is not State.vector

    @property
    def asked(self) -> State:
        """The dimensions and the names of the sites that a question is about."""
        if self.part is None:
            return self
        return State((self.dimensions[s] for s in self.part), (self.names[s] for s in self.part))

    def restricted(self, sites: str | None) -> State:
        """Ask about some sites alone.

        Args:
            sites: Indices, ranges, names and registers with commas between, as ``--sites`` takes.
                None asks about the whole state again.

        Returns:
            The same state, with those sites as its `part`, in that order.
        """
        state = copy.copy(self)
        if sites is None:
            state.part = None
            return state
        own, logical = _by_name(dict(enumerate(self.names))), _by_name(self.logical or {})
        words = map(str.strip, _COMMA.split(sites))
        part = tuple(site for word in words for site in self._named(word, own, logical))
        if len(set(part)) < len(part):
            raise StateHSPError(f"the sites {sites:.60} name a site twice", cure="Give each once.")
        if self.part is not None and not set(part) <= set(self.part):
            raise StateHSPError(
                f"the sites {sites:.60} are not all in the input", cure="Give others."
            )
        state.part = None if part == tuple(range(len(self.dimensions))) else part
        return state

    def _named(self, word: str, own: _Sites, logical: _Sites) -> Sequence[int]:
        """Return the sites that a word stands for, unless it could stand for others too."""
        kind, _, rest = word.partition(":")
        kind, word = (kind, rest) if kind in ("index", "name") and rest else ("", word)
        count, span = len(self.dimensions), _RANGE.fullmatch(word)
        numbers, words = range(0), [word]
        if span and abs((first := int(span[2])) - (last := int(span[3] or first))) < count:
            numbers = range(first, last + 1) if first <= last else range(first, last - 1, -1)
            words = [f"{span[1]}[{number}]" if span[1] else str(number) for number in numbers]
        is_index = span and not span[1] and kind != "name" and max(numbers, default=count) < count
        indexed = list(numbers) if is_index else []
        named = [] if kind == "index" else _sites_called(words, own) or _sites_called([word], own)
        if indexed and named and indexed != named:
            raise StateHSPError(
                f"the site '{word:.60}' could be an index, or the input's name for another site",
                cure=f"Write index:{word:.60} or name:{word:.60}.",
            )
        moved = [] if kind or is_index else _sites_called(words, logical)
        if moved and moved != named:
            raise StateHSPError(
                f"'{word:.60}' names logical qubits, which this transpiled circuit has moved",
                cure=Message(
                    "Give {} to mean those, or name the physical ones by their indices.",
                    Setting("logical", True),
                ),
            )
        if indexed or named:
            return indexed or named
        registers = dict.fromkeys(name.partition("[")[0] for name in self.names)
        hint = "" if span else " " + suggestion(word, list(registers)[:12])
        raise StateHSPError(
            f"there is no site '{word:.60}'",
            cure=f"The sites are 0 to {count - 1}, which the input calls {self.names[0]} to "
            f"{self.names[-1]}.{hint}",
        )


def _by_name(names: Mapping[int, str]) -> _Sites:
    """Return the sites under each name and each register."""
    sites: _Sites = {}
    for site, name in names.items():
        for key in {name, name.partition("[")[0]}:
            sites.setdefault(key, []).append(site)
    return sites


def _sites_called(words: Sequence[str], sites: _Sites) -> list[int]:
    """Return the sites of all these words, or none if a word has none."""
    known = all(word in sites for word in words)
    return [site for word in words for site in sites[word]] if known else []


class CircuitState(State):
    """The state that a circuit prepares from the all-zero state.

    Args:
        circuit: The circuit, with one wire for each site. It becomes the `preparation`.
        names: What the user's file calls each site; the indices by default.

    >>> import statehsp
    >>> from statehsp.circuits import Circuit, Fourier, MultiplyAdd, Operation
    >>> bell = Circuit([2, 2], [Operation(Fourier(), (0,)), Operation(MultiplyAdd(), (0, 1))])
    >>> statehsp.run("stabilizer", CircuitState(bell), seed=1).answer.stabilizers
    ('+XX', '+ZZ')
    """

    def __init__(self, circuit: Circuit, names: Iterable[str] | None = None) -> None:
        super().__init__(circuit.dimensions, names)
        self.preparation = circuit


class VectorState(State):
    """A state given by all its amplitudes.

    The array is neither normalised nor, if it is complex and contiguous, copied. To have an array
    checked, give it to `read_state`.

    Args:
        amplitudes: A flat unit vector, with site 0 as the most significant digit of its index.
        dimensions: The number of levels at each site.
        names: What the user's file calls each site; the indices by default.

    >>> import statehsp
    >>> qubit_and_qutrit = VectorState(np.kron([0.6, 0.8], [0, 0, 1]), [2, 3])
    >>> statehsp.run("unentanglement", qubit_and_qutrit, seed=1).answer.factors
    ((0,), (1,))
    """

    def __init__(
        self, amplitudes: Complexes, dimensions: Iterable[int], names: Iterable[str] | None = None
    ) -> None:
        super().__init__(dimensions, names)
        if amplitudes.shape != (math.prod(self.dimensions),):
            raise StateHSPError(
                f"sites of dimensions {list(self.dimensions)} take a flat vector of "
                f"{math.prod(self.dimensions)} amplitudes, not the shape {amplitudes.shape}"
            )
        self._amplitudes = np.ascontiguousarray(amplitudes, np.complex128)

    def vector(self) -> Complexes:
        return self._amplitudes


class SparseState(State):
    """A state given by its non-zero amplitudes, on any number of sites.

    To have the amplitudes checked and normalised, give `read_state` a dictionary of them.

    Args:
        indices: Their places in the flat vector, in increasing order. Site 0 is the most
            significant digit. Past 63 qubits they are Python's integers, in an array of objects.
        amplitudes: Their values, whose squared sizes add up to 1.
        dimensions: The number of levels at each site.

    >>> SparseState(np.array([0, 3]), np.array([0.6, 0.8], complex), [2, 2]).vector().real.tolist()
    [0.6, 0.0, 0.0, 0.8]
    """

    def __init__(
        self, indices: NDArray[Any], amplitudes: NDArray[Any], dimensions: Iterable[int]
    ) -> None:
        super().__init__(dimensions)
        self.indices = indices
        self.amplitudes = amplitudes

    @cached_property
    def indices(self) -> NDArray[Any]:
        """The places of the amplitudes in the flat vector."""
        kind = np.int64 if math.prod(self.dimensions) < 2**63 else object
        packing, indices = Packing(self.dimensions), np.zeros(len(self.amplitudes), kind)
        for site, levels in enumerate(self.dimensions):
            indices = indices * levels + packing.unpack(self.words, [site])[:, 0].astype(kind)
        return indices

    @cached_property
    def words(self) -> Words:
        """The same basis states in the packed form that the built-in simulators work on."""
        return Packing(self.dimensions).pack_indices(np.asarray(self.indices))

    def vector(self) -> Complexes:
        size = math.prod(self.dimensions)
        require_memory(16 * size, "the state vector")
        vector = np.zeros(size, np.complex128)
        vector[self.indices] = self.amplitudes
        return vector


def packed_state(words: Words, amplitudes: NDArray[Any], dimensions: Iterable[int]) -> SparseState:
    """Return the state with these sorted and distinct words. Its indices wait until asked for."""
    state = SparseState.__new__(SparseState)
    State.__init__(state, dimensions)
    state.words, state.amplitudes = words, amplitudes
    return state


class MatrixProductState(State):
    """A state given as an open chain of tensors, which is taken to be normalised.

    Args:
        tensors: One for each site, with the axes (left, level, right). The first left bond and the
            last right bond have the size 1.
        names: What the user's file calls each site; the indices by default.

    >>> import statehsp
    >>> up, down = np.eye(2, dtype=complex).reshape(2, 1, 2, 1)
    >>> statehsp.run("translation", MatrixProductState([up, down] * 4), seed=1).answer.period
    2
    """

    def __init__(self, tensors: Sequence[Complexes], names: Iterable[str] | None = None) -> None:
        super().__init__((tensor.shape[1] for tensor in tensors), names)
        self.tensors = tuple(tensors)

    def vector(self) -> Complexes:
        require_memory(32 * math.prod(self.dimensions), "the state vector")
        vector = np.ones((1, 1), np.complex128)
        for tensor in self.tensors:
            vector = np.tensordot(vector, tensor, 1).reshape(-1, tensor.shape[2])
        return vector.ravel()
