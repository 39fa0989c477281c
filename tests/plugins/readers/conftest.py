import re
from pathlib import Path

import numpy as np
import pytest

from statehsp import StateHSPError, read_state
from statehsp.base.config import resolve
from statehsp.messages import in_shell
from statehsp.states import CircuitState
from statehsp_plugins.backends.simulators.reference import simulate


class Inputs:
    """Reads text or bytes as the content of a file, and anything else as it is."""

    def state(self, source, name="input", **options):
        if isinstance(source, str | bytes):
            Path(name).write_bytes(source.encode() if isinstance(source, str) else source)
            source = name
        return read_state(source, resolve(options)[0])

    def vector(self, source, **options):
        state = self.state(source, **options)
        if isinstance(state, CircuitState) or hasattr(state, "frame"):
            return simulate(state.preparation).ravel()
        return state.vector()

    def check(self, source, expected, *, phase=True, atol=1e-9, **options):
        found, expected = self.vector(source, **options), np.ravel(expected)
        if not phase:
            found = found * np.exp(1j * np.angle(np.vdot(found, expected)))
        np.testing.assert_allclose(found, expected, atol=atol)

    def refuse(self, source, message, **options):
        with pytest.raises(StateHSPError) as caught:
            self.state(source, **options)
        assert re.search(message, in_shell(caught.value))


@pytest.fixture
def inputs():
    return Inputs()
