"""The forms in which an operator that is no circuit reaches an application. Readers make them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, TypeAlias

from statehsp.circuits import Complexes, Program
from statehsp.groups import Integers


@dataclass(frozen=True, eq=False)
class PauliSum:
    """A sum of distinct Pauli strings on qubits.

    Attributes:
        rows: For each term, its string's x bits and then its z bits. A Y has both.
        coefficients: What multiplies each string of I, X, Y and Z. None is zero.
        names: What the input calls each qubit.
        is_fermionic: Whether the input was on fermions, so that qubit i is mode i under the
            Jordan–Wigner map.
    """

    rows: Integers
    coefficients: Complexes
    names: tuple[str, ...]
    is_fermionic: bool = False

    @property
    def dimensions(self) -> tuple[int, ...]:
        """The number of levels at each site."""
        return (2,) * len(self.names)


@dataclass(frozen=True, eq=False)
class Matrix:
    """An operator given by its entries.

    Attributes:
        entries: A square ``scipy.sparse.csr_array`` of complex numbers, with site 0 as the most
            significant digit of an index.
        dimensions: The number of levels at each site.
        names: What the input calls each site.
    """

    entries: Any
    dimensions: tuple[int, ...]
    names: tuple[str, ...]


#: Anything that `read_operator` returns.
Operator: TypeAlias = PauliSum | Matrix | Program
