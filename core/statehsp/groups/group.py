"""`AbelianGroup` and `Subgroup`."""

from __future__ import annotations

import contextlib
import itertools
import math
import operator
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from statehsp.circuits import Circuit, Fourier, Operation
from statehsp.errors import StateHSPError
from statehsp.groups import engines, modular
from statehsp.groups.modular import Integers
from statehsp.limits import require_memory

#: A group element or a character's label, by its coordinates.
Element: TypeAlias = tuple[int, ...]
#: Many elements: an integer matrix, or anything that lists coordinates.
Elements: TypeAlias = Integers | Iterable[Sequence[int] | Integers]


class AbelianGroup:
    """The group Z_M1 x ... x Z_Mn, which also labels its own characters.

    A group plugin is a subclass. It overrides `name`, `encode` and `decode`, and may override
    the two circuits. Groups with the same moduli are equal.

    Args:
        moduli: M1 to Mn, which may be of any size.

    Attributes:
        moduli: The same, as a tuple.
        order: The number of elements.

    >>> h = AbelianGroup([4, 6]).subgroup([[2, 3]])
    >>> h.order, h.generators, (2, 3) in h
    (2, ((2, 3),), True)
    >>> h.annihilator().invariant_factors
    (12,)
    """

    def __init__(self, moduli: Iterable[int]) -> None:
        try:
            self.moduli: tuple[int, ...] = tuple(map(operator.index, moduli))
        except TypeError:
            raise StateHSPError("a group takes a list of whole moduli, as in [4, 6]") from None
        counts = Counter(self.moduli)
        if min(counts, default=1) < 1:
            raise StateHSPError(f"a modulus must be 1 or more, not {min(counts)}")
        # By powers, since multiplying a million factors in turn takes quadratic time.
        self.order: int = math.prod(modulus**count for modulus, count in counts.items())
        #: M, the least common multiple of the moduli.
        self.exponent: int = math.lcm(*counts)
        self._moduli = np.array(self.moduli, modular.exact_dtype(self.exponent))
        self._scale = self.exponent // self._moduli
        self._largest = self._moduli - 1
        self._is_uniform = len(counts) == 1

    @property
    def name(self) -> str:
        """The group as a person writes it, such as ``Z2^3xZ6``."""
        runs = [(modulus, len(list(run))) for modulus, run in itertools.groupby(self.moduli)]
        return "x".join(f"Z{m}^{count}" if count > 1 else f"Z{m}" for m, count in runs) or "Z1"

    def encode(self, element: Any) -> Element:
        """Return the coordinates of one of the group's own elements.

        Args:
            element: An element in the form that `decode` gives.

        Returns:
            One whole number for each modulus.

        Raises:
            StateHSPError: If it is not an element of this group.
        """
        return self.element(element)

    def decode(self, coordinates: Element) -> Any:
        """Return the group's own element at some coordinates.

        Args:
            coordinates: One whole number for each modulus.

        Returns:
            The element, as data that JSON can hold.
        """
        return coordinates

    def fourier_circuit(self) -> Circuit:
        """Build the Fourier transform F_G.

        Returns:
            Its circuit, on one wire for each modulus.
        """
        return Circuit(self.moduli, [Operation(Fourier(), (i,)) for i in range(len(self.moduli))])

    def uniform_circuit(self) -> Circuit:
        """Build U_G, which takes the all-zero state to the uniform superposition.

        Returns:
            Its circuit, which by default is `fourier_circuit`.
        """
        return self.fourier_circuit()

    def element(self, coordinates: Sequence[int] | Integers) -> Element:
        """Reduce one element's coordinates by the moduli.

        Args:
            coordinates: One whole number for each modulus.

        Returns:
            A tuple of Python integers.
        """
        rows = coordinates[None] if isinstance(coordinates, np.ndarray) else [coordinates]
        return _as_tuple(self.array(rows)[0])

    def array(self, elements: Elements) -> Integers:
        """Reduce many elements by the moduli.

        Args:
            elements: An integer matrix, or a list of coordinates.

        Returns:
            A matrix with a row for each element, in an integer type that cannot overflow.
        """
        if isinstance(elements, np.ndarray) and elements.dtype.kind in "ib":
            rows = elements
        elif (small := _of_small_tuple(elements)) is not None:
            rows = small
        else:
            try:
                listed = [list(map(operator.index, row)) for row in elements]
                rows = np.array(listed or np.zeros((0, len(self.moduli))), dtype=object)
            except (TypeError, ValueError):
                rows = np.zeros(0)
        if rows.ndim != 2 or rows.shape[1] != len(self.moduli):
            count = f"{len(self.moduli)} whole {'number' if len(self.moduli) == 1 else 'numbers'}"
            raise StateHSPError(f"an element of {self.name} is a list of {count}")
        if self.exponent == 2 and rows.dtype != object:
            # Parity survives any overflow, which spares large matrices two passes.
            bits = rows.astype(np.int8, copy=False)
            if len(bits) > 1 and self._is_uniform and bits.view(np.uint8).max() < 2:
                return bits
            return np.asarray(bits & self._largest)
        if rows.size and (rows.min() < 0 or (rows.max(axis=0) >= self._moduli).any()):
            rows = rows % self._moduli
        return rows.astype(self._moduli.dtype, copy=False)

    def lift(self, elements: Elements) -> Integers:
        """Embed elements in Z_M^n, where the single modulus M serves every column.

        Args:
            elements: An integer matrix, or a list of coordinates.

        Returns:
            The rows, with column i multiplied by M / Mi.
        """
        return np.asarray(self.array(elements) * self._scale)

    def unlift(self, rows: Integers) -> Integers:
        """Undo `lift`.

        Args:
            rows: Lifted elements.

        Returns:
            The same elements in the group's own coordinates.
        """
        return rows.copy() if (self._scale == 1).all() else np.asarray(rows // self._scale)

    def pairing(self, labels: Elements, elements: Elements) -> Integers:
        """Evaluate characters on elements, exactly.

        Args:
            labels: The labels of the characters, one a row.
            elements: The elements, one a row.

        Returns:
            The matrix k with χ_label(element) = exp(2πi k / M), which has a row for each label.
        """
        return modular.matmul(self._lifted(labels), self.array(elements).T, self.exponent)

    def subgroup(self, generators: Elements = ()) -> Subgroup:
        """Return the subgroup that some elements generate.

        Args:
            generators: An integer matrix, or a list of coordinates. They need not be independent.

        Returns:
            The subgroup, which is trivial if there are none.
        """
        return Subgroup(self, generators)

    def eigenphase(self, label: Element, element: Element) -> Fraction:
        """Return the eigenvalue of R(element) on the states that give a label.

        Args:
            label: The outcome of a Fourier sample.
            element: An element of the group.

        Returns:
            The fraction t, from 0 up to 1, for which that eigenvalue is exp(2πi t).
        """
        return Fraction(-int(self.pairing([label], [element])[0, 0]), self.exponent) % 1

    def _lifted(self, elements: Elements) -> Integers:
        """As `lift`, but with no copy where the moduli are all the same."""
        return self.array(elements) if self._is_uniform else self.lift(elements)

    def __iter__(self) -> Iterator[Element]:
        return itertools.product(*map(range, self.moduli))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, AbelianGroup) and self.moduli == other.moduli

    def __hash__(self) -> int:
        return hash(self.moduli)

    def __repr__(self) -> str:
        return f"AbelianGroup({list(self.moduli)})"


class Subgroup:
    """A subgroup, held in Howell normal form, so that equal subgroups have equal generators.

    An engine does the elimination: the run's ``--engine``, or the one that best fits the group.

    Args:
        group: The group that it lies in.
        generators: An integer matrix, or a list of coordinates.

    >>> h = Subgroup(AbelianGroup([4, 6]), [[2, 3], [2, 1]])
    >>> h.order, h.generators, (0, 4) in h
    (6, ((2, 1), (0, 2)), True)
    >>> h.annihilator().annihilator() == h
    True
    """

    def __init__(self, group: AbelianGroup, generators: Elements = ()) -> None:
        self.group = group
        self._span = _engine_holding(group, generators)

    @classmethod
    def from_normal_form(cls, group: AbelianGroup, rows: Integers) -> Subgroup:
        """Wrap generators that an engine has already put in normal form.

        Args:
            group: The group that they lie in.
            rows: The subgroup's `matrix`, which is taken on trust.

        Returns:
            The subgroup, with no elimination done.
        """
        subgroup = cls.__new__(cls)
        subgroup.group, subgroup.matrix = group, _read_only(rows)
        return subgroup

    @cached_property
    def matrix(self) -> Integers:
        """The canonical generators, as the rows of a read-only matrix."""
        with engines.busy(type(self._span)):
            return _read_only(self.group.array(self._span.rows()))

    @cached_property
    def generators(self) -> tuple[Element, ...]:
        """The canonical generators, none of them zero."""
        return tuple(map(_as_tuple, self.matrix))

    @cached_property
    def radices(self) -> tuple[int, ...]:
        """Each element is one sum of c_k times generator k, with c_k below radix k."""
        pivots = self._form[np.arange(len(self._form)), modular.pivot_columns(self._form)]
        return tuple(self.group.exponent // int(pivot) for pivot in pivots)

    @cached_property
    def order(self) -> int:
        """The number of elements."""
        return math.prod(self.radices)

    @cached_property
    def invariant_factors(self) -> tuple[int, ...]:
        """The orders of the cyclic factors, each dividing the next."""
        form, modulus = self._form, self.group.exponent
        # Row and column spans are isomorphic, and taking them in turn ends in a diagonal.
        while np.count_nonzero(form) > len(form):
            if modular.has_unit_pivot(form).all():
                return (modulus,) * len(form)
            form = Subgroup(AbelianGroup([modulus] * len(form)), form.T).matrix
        orders = sorted(modulus // int(entry) for entry in form[form != 0])
        for i, j in itertools.combinations(range(len(orders)), 2):
            orders[i], orders[j] = math.gcd(orders[i], orders[j]), math.lcm(orders[i], orders[j])
        return tuple(order for order in orders if order > 1)

    def annihilator(self) -> Subgroup:
        """Find the characters that are trivial on this subgroup.

        Returns:
            H^⊥, the subgroup of their labels, whose order is |G| / |H|.
        """
        with engines.busy(type(self._span)):
            kernel: Subgroup = self._span.kernel()
        return kernel

    def elements(self) -> Integers:
        """List the whole subgroup, if it fits in memory.

        Returns:
            A matrix with a row for each element.
        """
        size = 3 * self.order * len(self.group.moduli) * self.matrix.itemsize
        require_memory(size, "listing the subgroup", "Work with its generators.")
        rows = self.group.array([(0,) * len(self.group.moduli)])
        for generator, radix in zip(self.matrix, self.radices, strict=True):
            multiples = np.arange(radix).astype(rows.dtype)[:, None, None] * generator
            rows = self.group.array((rows + multiples).reshape(-1, rows.shape[1]))
        return rows

    def remainder(self, element: Sequence[int]) -> Element:
        """Return the canonical representative of an element's coset.

        Args:
            element: Any element of the group.

        Returns:
            Its remainder, which is zero only for elements of the subgroup.
        """
        return self.group.element(self.group.unlift(self._remainders([element]))[0])

    def __contains__(self, element: Sequence[int]) -> bool:
        return not self._remainders([element]).any()

    def __le__(self, other: object) -> bool:
        if not isinstance(other, Subgroup):
            return NotImplemented
        return self.group == other.group and not other._remainders(self.matrix).any()

    def __iter__(self) -> Iterator[Element]:
        return (tuple(row.tolist()) for row in self.elements())

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Subgroup)
            and self.group == other.group
            and np.array_equal(self._form, other._form)
        )

    def __hash__(self) -> int:
        return hash((self.group, self.order, *self.matrix[:1].ravel().tolist()))

    def __repr__(self) -> str:
        return f"{self.group!r}.subgroup({self.matrix.tolist()})"

    @cached_property
    def _span(self) -> Any:
        return _engine_holding(self.group, self.matrix)

    @cached_property
    def _form(self) -> Integers:
        return self.group._lifted(self.matrix)

    def _remainders(self, elements: Elements) -> Integers:
        return modular.divide(self.group.lift(elements), self._form, self.group.exponent)[1]


def _engine_holding(group: AbelianGroup, generators: Elements) -> Any:
    """Return an engine that holds the span of some elements."""
    rows, factory = group.array(generators), engines.choose(group)
    with engines.busy(factory):
        span = factory(group)
        span.update(rows)
    return span


def _of_small_tuple(elements: Elements) -> Integers | None:
    """Convert one element of small coordinates at once, as the solver does for each label."""
    if isinstance(elements, list) and len(elements) == 1 and isinstance(elements[0], tuple):
        with contextlib.suppress(TypeError, ValueError):
            return np.frombuffer(bytearray(elements[0]), np.uint8).astype(np.int16)[None]
    return None


def _as_tuple(residues: Integers) -> Element:
    return tuple(residues.tobytes() if residues.itemsize == 1 else residues.tolist())


def _read_only(rows: Integers) -> Integers:
    view = rows.view()
    view.flags.writeable = False
    return view
