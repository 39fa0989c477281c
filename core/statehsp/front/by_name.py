"""`run`, whose result depends on the name that it is given. ``by_name.pyi`` says how.

A type checker reads that stub in place of this file, so the work is done in `api`.
"""

from __future__ import annotations

from typing import Any

from statehsp.front.api import run_plugin


def run(application: str, source: object = None, **options: Any) -> Any:
    """Run an application by name, or decode counts that were measured elsewhere.

    Each question also has a typed function, such as `find_stabilizers`, whose keywords a type
    checker can check too. This is for a name that is data, or a third party's.

    Args:
        application: Such as ``"stabilizer"``, or ``"analyze"`` for counts.
        source: A path, a NumPy array, or a circuit of Qiskit, Cirq, PennyLane or Stim. For
            ``analyze`` it may be a dictionary of counts, an array of shots or an SDK's result.
        **options: The command's flags, with underscores for dashes. `Options` lists those that the
            applications share.

    Returns:
        The answer, with what it guarantees and what it cost. The commands ``"trace"`` and
        ``"compress"`` give a `Trace` and a `Compression` instead.

    Raises:
        InconclusiveError: If the samples support no answer.
        StateHSPError: On bad input.

    >>> import numpy as np
    >>> run("stabilizer", np.array([0, 1, -1, 0]) / np.sqrt(2), seed=1).answer.stabilizers
    ('-XX', '-ZZ')

    Here are Fourier samples for Simon's problem with the secret 11, of which a few are wrong.

    >>> counts = {"00": 480, "11": 470, "01": 24, "10": 26}
    >>> run("analyze", counts, group="Z2^2", seed=1).subgroup.generators
    ((1, 1),)
    """
    return run_plugin(application, source, options)
