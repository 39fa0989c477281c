"""HSP-Samplers, for the copy model and the query model."""

from statehsp import Plugin, hookimpl


@hookimpl
def statehsp_samplers() -> list[Plugin]:
    return [
        Plugin(
            "copy", "one Fourier sample at a time", f"{__name__}.copy:CopySampler", reference="copy"
        ),
        Plugin(
            "collective",
            "one Fourier circuit over many copies",
            f"{__name__}.copy:CollectiveSampler",
            reference="collective:3",
        ),
        Plugin(
            "amplified",
            "fixed-point amplification, by queries",
            f"{__name__}.amplified:AmplifiedSampler",
            reference="amplified",
        ),
        Plugin(
            "exact",
            "amplification that never fails, by queries",
            f"{__name__}.amplified:ExactSampler",
        ),
    ]
