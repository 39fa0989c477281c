"""The suites for readers and applications catch the faults that they are there for."""

import dataclasses
import pickle
from pathlib import Path

import numpy as np
import pytest

from statehsp import AbelianGroup, Answer, Application, Option, Problem, StateHSPError, read_state
from statehsp.files import read_text
from statehsp.representations import SiteUnitaries
from statehsp.states import VectorState
from statehsp.testing import suite

X, Z = np.array([[0, 1], [1, 0]]), np.diag([1, -1])


def failures(kind, subject, **options):
    outcomes = {check.name: check.outcome() for check in suite(kind, subject, **options)}
    return " | ".join(f"{k}: {why}" for k, (status, why) in outcomes.items() if status == "failed")


def reader(text=read_text, parse=float, normalise=True, caught=ValueError):
    def read(source, settings):
        if not isinstance(source, Path):
            raise StateHSPError("give a file")
        try:
            first, second = map(parse, text(source, settings.max_file_bytes).split())
        except caught:
            raise StateHSPError("give two amplitudes") from None
        vector = np.array([first, second])
        return VectorState(vector / (np.linalg.norm(vector) if normalise else 1), [2])

    return read


@pytest.mark.parametrize(
    ("read", "complaint"),
    [
        (reader(), ""),
        (reader(caught=()), "is empty: it raised ValueError"),
        (reader(normalise=False), "damaged or cut short: for a copy"),
        (reader(text=lambda path, _: read_text(path)), "past `max_file_bytes`: it gave a state"),
        (reader(text=lambda path, _: path.read_text()), "a copy in utf-8-sig is not read alike"),
        (reader(text=lambda path, _: path.read_text()), "missing: it raised FileNotFoundError"),
        (lambda path, _: eval(path.read_text()), "it evaluated the file"),
        (lambda path, _: pickle.loads(path.read_bytes()), "it unpickled the file"),
    ],
)
def test_a_readers_fault_is_named(read, complaint):
    Path("a.amp").write_text("0.6\n0.8\n")
    found = failures("reader", read, inputs=["a.amp"])
    assert complaint in found
    assert bool(found) == bool(complaint)


@dataclasses.dataclass
class Order(Answer):
    order: object

    def to_dict(self):
        return {"order": self.order}

    def describe(self, sites):
        return f"{self.order} symmetries"


def application(second=Z, order=lambda found, experiment: found.order, own=(), **keywords):
    class Parities(Application):
        options = own

        def problem(self, source):
            state, group = read_state(source, self.settings), AbelianGroup([2, 2])
            action = SiteUnitaries(group, state.dimensions, [{0: Z, 1: Z}, {1: second}])
            return Problem(action, state, self.epsilon, **keywords)

        def answer(self, problem, solution, experiment):
            return Order(order(solution.subgroup, experiment))

    return Parities


@pytest.mark.parametrize(
    ("subject", "complaint"),
    [
        (application(), ""),
        (application(second=X), "generators 0 and 1 do not commute"),
        (application(second=1j * Z), "generator 1 to the power 2 is not 1"),
        (application(second=2 * Z), "generator 1 is not unitary"),
        (application(known=AbelianGroup([2, 2]).subgroup([[1, 0]])), "holds a non-symmetry"),
        (application(admissible=lambda found: found.order == 1), "rejects the true subgroup"),
        (application(order=lambda found, _: np.int8(found.order)), "not JSON serializable"),
        (application(order=lambda _, run: run.cost.copies), "from counts alone: AttributeError"),
        (application(own=(Option("n", "", lambda n: n + 1, 1),)), "--n turns 1 into 2"),
    ],
)
def test_an_applications_fault_is_named(subject, complaint):
    found = failures("application", subject)
    assert complaint in found
    assert bool(found) == bool(complaint)
