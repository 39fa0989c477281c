"""Engines, which keep the span of the samples in a normal form."""

from statehsp import Plugin, hookimpl


@hookimpl
def statehsp_engines() -> list[Plugin]:
    return [
        Plugin("gf2", "bit-packed elimination over Z2", f"{__name__}.gf2:BinaryEngine"),
        Plugin(
            "rref", "incremental Gauss-Jordan for a prime modulus", f"{__name__}.rref:PrimeEngine"
        ),
        Plugin(
            "flint",
            "FLINT, which wins for large primes",
            f"{__name__}.flint:FlintEngine",
            requires=("flint",),
            extra="flint",
        ),
        Plugin("howell", "the Howell form, for any moduli", f"{__name__}.howell:HowellEngine"),
    ]
