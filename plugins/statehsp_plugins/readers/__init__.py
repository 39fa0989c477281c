"""Readers, which turn files and SDK objects into states."""

from statehsp import Plugin, hookimpl


@hookimpl
def statehsp_readers() -> list[Plugin]:
    return [
        Plugin(
            "array",
            "amplitudes",
            f"{__name__}.arrays:read",
            suffixes=(".npy",),
            packages=("numpy",),
        ),
        Plugin("qasm", "OpenQASM", f"{__name__}.qasm:read", suffixes=(".qasm",)),
    ]
