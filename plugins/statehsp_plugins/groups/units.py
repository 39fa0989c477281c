"""The multiplicative group of the integers modulo N."""

from __future__ import annotations

import math
from typing import Any

from sympy.ntheory import discrete_log, factorint, primitive_root
from sympy.ntheory.modular import crt

from statehsp import AbelianGroup, LimitError, Option, StateHSPError
from statehsp.groups import Element
from statehsp.options import integer

_LARGEST = 2**64


class Units(AbelianGroup):
    """Its elements are the integers prime to N. It has one or two factors for each prime of N.

    >>> units = Units(15)
    >>> units.moduli, units.encode(7), units.decode((0, 1))
    ((2, 4), (0, 1), 7)
    """

    def __init__(self, modulus: int) -> None:
        self.modulus = modulus
        self._factors: list[tuple[int, int, int]] = []  # prime power, generator, order
        for prime, exponent in sorted(factorint(modulus).items()):
            power = int(prime**exponent)
            if prime > 2:
                self._factors.append((power, int(primitive_root(power)), power - power // prime))
            else:
                self._factors += [(power, power - 1, 2), (power, 5, power // 4)][: exponent - 1]
        super().__init__([int(order) for *_, order in self._factors] or [1])
        self._generators = [
            int(crt([power, modulus // power], [generator, 1])[0])
            for power, generator, _ in self._factors
        ]

    @property
    def name(self) -> str:
        return f"units:{self.modulus}"

    def encode(self, element: Any) -> Element:
        number = Option("unit", "", integer(0)).parse(element, self.name)
        if math.gcd(number, self.modulus) != 1:
            raise StateHSPError(
                f"{number} is not a unit", cure=f"Take a number prime to {self.modulus}."
            )
        digits = []
        for power, generator, _ in self._factors:
            # The units modulo a power of two are ±5^k, with the sign set by the number modulo 4.
            negative = power % 2 == 0 and number % 4 == 3
            if power % 2 == 0 and generator == power - 1:
                digits.append(int(negative))
            else:
                target = (-number if negative else number) % power
                digits.append(int(discrete_log(power, target, generator)))
        return tuple(digits) or (0,)

    def decode(self, coordinates: Element) -> int:
        powers = map(pow, self._generators, coordinates, [self.modulus] * len(coordinates))
        return int(math.prod(powers) % self.modulus)


def parse(text: str) -> Units:
    """Return the group for the text N."""
    modulus = Option("N", "", integer(2)).parse(text, "the group 'units:'")
    if modulus > _LARGEST:
        raise LimitError(
            "units:N has to factor N, so it takes N up to 2^64", cure="Use a smaller N."
        )
    return Units(modulus)
