"""Run these with pytest, once the package is installed."""

import pytest

from statehsp.testing import suite

CHECKS = suite("backend", "sparse") + suite("group", "subsets:4") + suite("application", "parity")


@pytest.mark.parametrize("check", CHECKS, ids=str)
def test_conformance(check):
    """Each check passes, or is skipped if the plugin declines its case."""
    check()
