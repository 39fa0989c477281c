"""Stopping rules. docs/methods.md proves each."""

from statehsp import Plugin, hookimpl


@hookimpl
def statehsp_stopping_rules() -> list[Plugin]:
    return [
        Plugin("sequential", "stop at the first END that counts", f"{__name__}.rules:Sequential"),
        Plugin("budget", "the adaptive budget of Algorithm 1", f"{__name__}.rules:Budget"),
        Plugin("fixed", "the fixed budget of earlier work", f"{__name__}.rules:Fixed"),
    ]
