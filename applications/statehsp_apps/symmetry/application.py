"""The symmetry application."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, Unpack

import numpy as np

import statehsp
from statehsp import AbelianGroup, Option, Options, Problem, Result, Settings, Solution, Subgroup
from statehsp.experiment import Experiment
from statehsp.front.reading import read_operator
from statehsp.groups import Element
from statehsp.messages import joined
from statehsp.model.cost import Cost
from statehsp.operators import PauliSum
from statehsp.options import anything
from statehsp.representations import FermionPermutations, WeylStrings
from statehsp_apps.subjects import SiteQuestion, Subject, terms
from statehsp_apps.symmetry.answer import ScoredResult, Symmetries, written
from statehsp_apps.symmetry.generators import Permutation, on_subject, parse_generators
from statehsp_apps.symmetry.identities import identities
from statehsp_apps.symmetry.representation import (
    NotCommutingError,
    keeps_parities,
    moves_of,
    represent,
    site_factors,
)

_SCORED = (
    "The generators do not commute, so this was read off a simulation, with no sample. No symmetry "
    "in their group is missed, and each one found has an overlap within 1e-10 of 1."
)


class Symmetry(SiteQuestion[Symmetries]):
    """The application ``symmetry``, which asks which products of your generators keep a state.

    G has one cyclic factor for each generator, of that generator's order. Use the class to get at
    the `Problem`, once the generators are checked to commute, and `find_symmetries` to solve it.

    Args:
        settings: The shared settings.
        **values: ``generators``, as for `find_symmetries`.

    >>> flip_and_rotate = Symmetry(statehsp.Settings(seed=1), generators=["XXX", [1, 2, 0]])
    >>> flip_and_rotate.problem([1, 0, 0, 0, 0, 0, 0, 0]).group.name
    'Z2xZ3'
    """

    options = (
        Option(
            "generators",
            "a Pauli string such as XXII, a site permutation such as 1,2,0 or '(0 1)(2 3)', or a "
            "matrix on every site such as each:Z or 'each:0,1;1,0'; name it as in "
            "T=1,2,0; repeat for more",
            anything,
            required=True,
            repeat_as="generator",
        ),
    )

    def __init__(self, settings: Settings, **values: Any) -> None:
        super().__init__(settings, **values)
        # A run on an operator poses its problem on a copy of this object, which shares the list.
        self._subjects: list[Subject] = []

    def pose(self, subject: Subject) -> Problem:
        self._subjects[:], self._dimensions = [subject], subject.dimensions
        generators = parse_generators(self.values["generators"], self._dimensions)
        if not subject.is_plain:
            generators = [on_subject(generator, subject) for generator in generators]
            self._dimensions = subject.state.dimensions
        self._generators = generators
        representation = represent(generators, self._dimensions)
        representation.spans_state = not subject.is_plain
        up_to_phase = not subject.is_operator
        return Problem(representation, subject.state, self.epsilon, up_to_phase=up_to_phase)

    def from_terms(self, operator: PauliSum, problem: Problem) -> terms.Finding | None:
        strings, count = problem.representation, len(operator.names)
        if isinstance(strings, WeylStrings):
            rows = np.hstack([strings.x[:, :count], strings.z[:, :count]])
            return terms.commuting_strings(operator, problem.group, rows)
        moves, unitaries = moves_of(self._generators, self._dimensions), {}
        has_signs = isinstance(moves, FermionPermutations)
        for index, generator in enumerate(self._generators):
            if isinstance(generator, Permutation):
                continue
            if (factors := site_factors(generator)) is None:
                return None
            if isinstance(moves, FermionPermutations) and not keeps_parities(
                generator, moves.parities
            ):
                return None
            unitaries[index] = factors
        return terms.commuting(terms.Terms.of(operator, has_signs), moves, unitaries)

    def answer(
        self, problem: Problem, solution: Solution, experiment: Experiment | None
    ) -> Symmetries:
        names = tuple(generator.name for generator in self._generators)
        trivial = identities(solution.subgroup, self._generators, self._dimensions)
        found = _beyond(trivial, solution.subgroup)
        return Symmetries(
            tuple(written(names, enumerate(element)) for element in found),
            tuple(map(solution.phase, found)),
            names,
            found,
            tuple(
                (written(names, enumerate(each)), solution.phase(each))
                for each in trivial.generators
            ),
            self.subject.is_operator,
            solution.subgroup.order // trivial.order,
        )

    def run(self, name: str, source: object) -> Result[Symmetries]:
        if self.settings.operator:
            source = read_operator(source, self.settings)
        try:
            return super().run(name, source)
        except NotCommutingError:
            if not self.is_simulated or self.settings.sampler != Settings.sampler:
                raise
        return self._scored(name, source, self._subjects[-1])

    def _scored(self, name: str, source: object, subject: Subject) -> Result[Symmetries]:
        """Answer for generators that do not commute."""
        from statehsp_apps.symmetry.nonabelian import search

        settings, state = self.settings, subject.state
        given = parse_generators(self.values["generators"], subject.dimensions)
        names, sites = tuple(each.name for each in given), subject.registers[0]
        kept = search([on_subject(each, subject) for each in given], subject, source, settings)
        answer = Symmetries(
            tuple(written(names, word) for word in kept.generators),
            tuple(kept.generators.values()),
            names,
            is_operator=subject.is_operator,
            order=kept.order,
            searched=kept.searched,
            near=tuple((written(names, word), overlap) for word, overlap in kept.near.items()),
        )
        caution = joined(" ", [*state.cautions, *state.exactness_cautions]) or None
        return ScoredResult(
            application=name,
            group=AbelianGroup(each.order for each in given),
            subgroup=None,
            answer=answer,
            guarantee=joined(" ", [_SCORED, state.remark]),
            epsilon=self.epsilon,
            delta=settings.delta,
            backend=getattr(settings.backend, "name", settings.backend),
            sampler=settings.sampler,
            stopping=settings.stopping,
            seed=settings.seed,
            cost=Cost(),
            sites=tuple(state.names[site] for site in sites),
            site_numbers=state.part and sites,
            outcomes=state.outcomes,
            probability=state.probability,
            caution=caution,
            input_caution=caution,
        )


def _beyond(trivial: Subgroup, subgroup: Subgroup) -> tuple[Element, ...]:
    """Return those of a subgroup's generators that it takes to generate it with the identities."""
    if trivial.order == 1:
        return subgroup.generators
    span, found = trivial, []
    for element in subgroup.generators:
        if element not in span:
            found.append(element)
            span = span.group.subgroup(np.vstack([span.matrix, span.group.array([element])]))
    return tuple(found)


def find_symmetries(
    source: object, generators: Sequence[object] | Mapping[str, object], **options: Unpack[Options]
) -> Result[Symmetries]:
    """Find which products of some unitaries keep the state, up to a phase.

    Args:
        source: The state.
        generators: Each a Pauli string; a permutation, as the list of where each site goes or as
            cycles in text; a unitary matrix of finite order on all the sites, site 0 most
            significant; such a matrix of one site's size, which acts on every site; or a pair of
            a matrix and the sites that it acts on. A dictionary names them, as does text such as
            ``"T=1,2,0"``. On a simulator they need not commute, if their group has up to 10,000
            elements.
        **options: The shared `Options`.

    Returns:
        A result whose answer is `Symmetries`.

    >>> import numpy as np
    >>> singlet = np.array([0, 1, -1, 0]) / np.sqrt(2)
    >>> find_symmetries(singlet, ["ZI", "IZ"], seed=1).answer
    Symmetries(symmetries=('ZI * IZ',), phases=(Fraction(1, 2),))
    """
    return statehsp.run("symmetry", source, generators=generators, **options)
