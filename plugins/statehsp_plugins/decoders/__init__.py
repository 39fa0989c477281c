"""Decoders, which find a subgroup in noisy samples. docs/device-details.md gives their rules."""

from statehsp import Plugin, hookimpl


@hookimpl
def statehsp_decoders() -> list[Plugin]:
    return [
        Plugin(name, summary, f"{__name__}.{factory}")
        for name, summary, factory in (
            ("transform", "every element of a small group", "separation:TransformDecoder"),
            ("information-set", "a search of a large group", "separation:SearchDecoder"),
            ("cuts", "unentanglement, by witnesses and purities", "cuts:CutDecoder"),
            ("charges", "plain counts, by their commonest outcomes", "charges:ChargeDecoder"),
            ("pauli", "qubit stabilizers, by their contrast", "bell.pauli:PauliDecoder"),
        )
    ]


@hookimpl
def statehsp_noise_handlers() -> list[Plugin]:
    return [Plugin("decode", "decodes one batch of shots", f"{__name__}.handler:DecodingHandler")]


@hookimpl
def statehsp_rankers() -> list[Plugin]:
    summary = "a simulated state's exact symmetries, then the near ones in order"
    return [Plugin("simulated", summary, "statehsp_plugins.ranking.ranker:rank", fallback=True)]
