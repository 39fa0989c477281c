"""Groups that can be named wherever a group is taken."""

from statehsp import Plugin, hookimpl


@hookimpl
def statehsp_groups() -> list[Plugin]:
    return [
        Plugin(
            "cyclic",
            "products of cyclic groups: Z2^8, Z4xZ6",
            f"{__name__}.cyclic:parse",
            fallback=True,
        ),
        Plugin("units", "the units modulo N: units:15", f"{__name__}.units:parse"),
        Plugin("weyl", "Weyl operators without phase: weyl:4, weyl:3^2", f"{__name__}.weyl:parse"),
        Plugin("torus", "translations of a periodic lattice: torus:4x6", f"{__name__}.torus:parse"),
    ]
