"""``statehsp analyze``: the hidden subgroup in counts that were measured anywhere."""

from __future__ import annotations

import contextlib
import json
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

import statehsp
from statehsp import (
    Answer,
    Cost,
    InconclusiveError,
    Option,
    Problem,
    Result,
    Settings,
    Solution,
    StateHSPError,
    Subgroup,
    UnsupportedError,
    bounds,
)
from statehsp.base.feedback import log
from statehsp.base.settings import OUTPUT
from statehsp.base.wording import one_minus
from statehsp.circuits import Operation
from statehsp.cli.application import report
from statehsp.cli.parsing import Parser
from statehsp.groups import Integers, engines
from statehsp.interfaces import Decoding
from statehsp.interfaces.engine import open_engine
from statehsp.options import boolean, choice, integer
from statehsp.representations import Representation
from statehsp.states import State
from statehsp_plugins.commands.manifest import read_manifest
from statehsp_plugins.counts import fields
from statehsp_plugins.counts.reading import Counts, read_counts
from statehsp_plugins.decoders import handler
from statehsp_plugins.decoders.samples import Floats
from statehsp_plugins.decoders.verdict import floor, written

_DESCRIPTION = (
    "Find the hidden subgroup in counts that were measured anywhere. Give --group or --manifest. "
    "For counts from an exact simulator, add --no-noisy."
)
_OPTIONS = (
    Option("group", "the group of the Fourier samples, such as Z2^8 or Z4xZ6"),
    Option("bits", "the sample's bits, counted from the key's right, as in 0-7", fields.positions),
    Option("up_to_phase", "with --group, count any eigenvalue and not only 1", boolean, False),
    Option("manifest", "the file from `statehsp export`, for the application's own answer"),
    Option("width", "the bits in a key, where the keys are numbers", integer(1)),
    Option("base", "the keys' base, where it is in doubt", choice("2", "10", "16")),
    Option("layout", "table or shots (one a line), where it is in doubt", choice("table", "shots")),
    # Two shared settings, whose usual help speaks of a backend.
    Option("shots", "the shots taken, where the file holds probabilities", integer(1)),
    Option("noisy", "whether shots may be wrong (default: decode, and ask if in doubt)", boolean),
)
_SHARED = ("delta", "seed", "decoder", "engine", "max_file_bytes", "max_group_bits", "max_samples")
_ELIMINATED_AT_ONCE = 512


def main(arguments: list[str]) -> int:
    """Read the counts, decode them and print the result."""
    parser = Parser("analyze", _DESCRIPTION, (*_OPTIONS, *OUTPUT), _SHARED)
    parser.usage = "%(prog)s COUNTS (--group GROUP [--bits BITS] | --manifest FILE) [options]"
    parser.add_argument("counts", metavar="COUNTS", help="a file, or - for standard input")
    settings, values = parser.parse(arguments)
    typed = {word.partition("=")[0] for word in arguments}
    if "--group" in typed and "--manifest" not in typed:
        values["manifest"] = None  # one from the config file or the environment yields to a flag
    if values["manifest"] and (clash := sorted(typed & {"--group", "--bits", "--up-to-phase"})):
        raise StateHSPError(f"the manifest settles {clash[0]}; give only one of the two")
    if not values["manifest"] and not values["group"]:
        raise StateHSPError(
            "say what was measured: --group Z2^8 --bits 0-7, or --manifest with the file that "
            "`statehsp export` wrote"
        )
    base = values["base"] and int(values["base"])
    counts = read_counts(values["counts"], settings, base=base, layout=values["layout"])
    pose = _from_manifest if values["manifest"] else _from_group
    with engines.preferring(settings.engine):
        return report(pose(counts, values, settings).run, values)


@dataclass(frozen=True)
class _Analysis:
    """Samples of a problem, and the way from its solution to an answer."""

    name: str
    problem: Problem
    labels: Integers
    counts: Floats
    answer: Callable[[Solution], Answer]
    settings: Settings

    def run(self) -> Result[Any]:
        problem, settings = self.problem, self.settings
        settings.require_group_bits((problem.group.order - 1).bit_length())
        open_engine(problem.group, settings.engine)  # refuses one that does not fit
        try:
            found = self._eliminate() if settings.noisy is False else self._decode()
            if settings.noisy is None:
                self._warn_if_noise_is_assumed(found.evidence)
            elif settings.noisy:
                handler.require_signal(found)
            answer = self.answer(Solution(found.subgroup, found.origin, self._cost))
        except InconclusiveError as error:
            error.result = self._result(None, None, str(error), error.evidence)
            raise
        return self._result(found.subgroup, answer, found.guarantee, found.evidence or None)

    @property
    def _cost(self) -> Cost:
        shots = round(self.counts.sum())
        return Cost(copies=shots * self.problem.representation.copies, circuits=shots, shots=shots)

    @property
    def _resolution(self) -> float:
        bits, samples = math.log2(self.problem.group.order), self._cost.shots
        return bounds.resolution(bits, samples - self.problem.up_to_phase, self.settings.delta)

    def _decode(self) -> Decoding:
        settings = self.settings
        return handler.decode(self.problem, self.labels, self.counts, settings.delta, settings)

    def _warn_if_noise_is_assumed(self, evidence: dict[str, Any]) -> None:
        """Say so when shots are overruled that an exact run on a near-symmetry gives as well.

        A gap of 1 leaves no near-symmetries, and a failed swap test shows that there is noise.
        """
        if not evidence.get("disagreement") or evidence.get("purity", 1) < 1:
            return
        lowest = min((each["interval"][0] for each in evidence.get("generators", ())), default=1)
        if lowest <= 1 - self.problem.gap:
            log.warning(
                f"{evidence['disagreement']:.2%} of the shots disagree with this answer, and were "
                "put down to noise. An exact run on a nearly symmetric state looks the same, so if "
                "these counts are exact, give --no-noisy. If not, --noisy drops this note."
            )

    def _eliminate(self) -> Decoding:
        """Return what every shot agrees with."""
        problem, group = self.problem, self.problem.group
        if (self.counts < 0).any():
            raise StateHSPError("quasi-probabilities are not exact samples; drop --no-noisy")
        labels = group.array(self.labels)[self.counts > 0]
        origin = labels[0] * problem.up_to_phase
        span = open_engine(group)
        for block in np.array_split(labels - origin, len(labels) // _ELIMINATED_AT_ONCE + 1):
            span.update(block[span.outside(block)])
        subgroup = span.kernel()
        if problem.admissible and not problem.admissible(subgroup):
            raise InconclusiveError(
                "what every shot agrees with is not of the form that an exact answer has. "
                "Take more shots, or drop --no-noisy if some may be wrong."
            )
        with contextlib.suppress(InconclusiveError):
            if not self._decode().subgroup <= subgroup:
                log.warning(
                    "a larger subgroup stands out if some shots are wrong, so this answer may be "
                    "the work of noise. Give --noisy to see it."
                )
        claim = "No exact symmetry is missed if every shot is right"
        if self._resolution < 1:
            claim += (
                f", and with probability at least {one_minus(self.settings.delta)} each one found "
                f"has overlap above {floor(1 - self._resolution)}"
            )
        elif subgroup.order > 1:
            claim += ", but the shots are too few to vouch for those found"
        return Decoding(subgroup, group.element(origin), {}, f"{claim}.")

    def _result(
        self,
        subgroup: Subgroup | None,
        answer: Answer | None,
        guarantee: str,
        evidence: dict[str, Any] | None,
    ) -> Result[Any]:
        return Result(
            application=self.name,
            group=self.problem.group,
            subgroup=subgroup,
            answer=answer,
            guarantee=guarantee,
            epsilon=self._resolution if self.settings.noisy is False else self.settings.epsilon,
            delta=self.settings.delta,
            backend="counts",
            sampler="copy",
            stopping="fixed",
            seed=self.settings.seed,
            cost=self._cost,
            sites=self.problem.state.names,
            evidence=evidence,
        )


def _from_manifest(counts: Counts, values: dict[str, Any], settings: Settings) -> _Analysis:
    manifest = read_manifest(values["manifest"])
    settings = replace(settings, epsilon=manifest.epsilon)
    name, application, problem = manifest.pose(settings)
    fields.key_width(counts, manifest.width, "the manifest")
    labels = manifest.labels(problem, counts.bits(manifest.width))

    def answer(solution: Solution) -> Answer:
        found: Answer = application.answer(problem, solution, None)
        return found

    return _Analysis(name, problem, labels, counts.counts, answer, settings)


def _from_group(counts: Counts, values: dict[str, Any], settings: Settings) -> _Analysis:
    group, phased = statehsp.group(values["group"]), values["up_to_phase"]
    labels, shots = fields.labels(counts, group, values["bits"], values["width"])
    problem = Problem(_Unknown(group, group.moduli), State(group.moduli), 1, up_to_phase=phased)
    return _Analysis(
        "analyze", problem, labels, shots, lambda found: _Generators(found, phased), settings
    )


class _Unknown(Representation):
    """Bare counts tell nothing of the representation but its group."""

    def power(self, index: int, exponent: int) -> Sequence[Operation]:
        raise UnsupportedError("counts alone do not say how the group acts; use --manifest")


@dataclass(frozen=True)
class _Generators(Answer):
    """A subgroup in its group's own elements."""

    solution: Solution
    phased: bool

    def to_dict(self) -> dict[str, Any]:
        subgroup = self.solution.subgroup
        own = list(map(subgroup.group.decode, subgroup.generators))
        generators = json.loads(json.dumps(own, default=str))
        data = {"group": subgroup.group.name, "generators": generators, "order": subgroup.order}
        if self.phased:
            data["phases"] = [float(self.solution.phase(g)) for g in subgroup.generators]
        return data

    def describe(self, sites: Sequence[str]) -> str:
        subgroup, group = self.solution.subgroup, self.solution.subgroup.group
        if not subgroup.generators:
            hint = " Only the eigenvalue 1 counts without --up-to-phase." * (not self.phased)
            return f"The trivial subgroup of {group.name}.{hint}"
        lines = [
            f"  {written(group, g)}" + f"  phase {self.solution.phase(g)}" * self.phased
            for g in subgroup.generators
        ]
        title = f"A subgroup of {group.name} of order {subgroup.order}, generated by:"
        return "\n".join([title, *lines])
