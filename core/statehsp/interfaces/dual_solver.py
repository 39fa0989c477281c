"""`DualSolver`, which turns the span of the labels into the subgroup."""

from __future__ import annotations

from abc import ABC, abstractmethod

from statehsp.groups import Subgroup


class DualSolver(ABC):
    """Turns a span of labels K^⊥ into the subgroup K on which they are all trivial.

    Each label λ is one linear equation on the group, χ_λ(g) = 1, and K is the set of solutions.
    K always contains the hidden subgroup, and equals it once the span is complete. Over a ring the
    solutions include zero divisors, which elimination for a field misses: modulo 8, the label 2 is
    solved by 4.

    An implementation gives `kernel`. It is registered together with its `Update`, as an `Engine`.

    >>> import statehsp
    >>> span = statehsp.registry.load("engine", "howell")(statehsp.AbelianGroup([8]))
    >>> span.update([[2]])
    >>> span.kernel().generators
    ((4,),)
    """

    @abstractmethod
    def kernel(self) -> Subgroup:
        """Solve the equations that the labels stand for.

        Returns:
            The elements on which every character of the span is trivial.
        """
