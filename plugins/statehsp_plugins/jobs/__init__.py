"""How circuits get to a device: the cap on shots, retries, queues and the readout twirl."""

from statehsp import Plugin, hookimpl


@hookimpl
def statehsp_job_runners() -> list[Plugin]:
    summary = "packs, caps, retries and twirls any backend's jobs"
    return [Plugin("thrifty", summary, f"{__name__}.runner:ThriftyRunner")]
