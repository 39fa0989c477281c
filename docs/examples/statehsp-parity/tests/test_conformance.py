"""Run these with pytest, once the package is installed."""

import pytest

from statehsp.testing import suite


@pytest.mark.parametrize("check", suite("backend", "sparse") + suite("group", "subsets:4"), ids=str)
def test_conformance(check):
    """Each check passes, or is skipped if the plugin declines its case."""
    check()
