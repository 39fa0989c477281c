"""The entry module. Every statehsp command imports it, so it only names things."""

from statehsp import Plugin, hookimpl


@hookimpl
def statehsp_groups():
    """Announce ``subsets:N``."""
    return [Plugin("subsets", "sets of N sites: subsets:5", "statehsp_parity.group:parse")]


@hookimpl
def statehsp_backends():
    """Announce ``--backend sparse``."""
    return [Plugin("sparse", "keeps non-zero amplitudes", "statehsp_parity.backend:Sparse")]


@hookimpl
def statehsp_applications():
    """Announce ``statehsp parity``."""
    return [Plugin("parity", "find sets of fixed parity", "statehsp_parity.application:Parity")]
