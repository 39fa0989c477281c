"""All algebra goes through the engines, a third party's included."""

import json
from pathlib import Path

import numpy as np
import pytest

import statehsp
from statehsp import AbelianGroup, Plugin
from statehsp.interfaces import Engine
from statehsp.testing import suite
from statehsp_plugins.engines.gf2 import BinaryEngine
from statehsp_plugins.engines.howell import HowellEngine
from support import cli_json, closure


class OnSubgroups(Engine):
    """Written as the released manual allows: it builds on `Subgroup`, and claims every group."""

    updates = 0

    def __init__(self, group):
        super().__init__(group)
        self.span = group.subgroup()

    @classmethod
    def fitness(cls, group):
        return 99

    def update(self, labels):
        OnSubgroups.updates += 1
        self.span = self.group.subgroup([*self.span.generators, *labels])

    def rows(self):
        return self.span.matrix

    def decompose(self, labels):
        inner = HowellEngine(self.group)
        inner.update(self.rows())
        return inner.decompose(labels)

    def kernel(self):
        return self.span.annihilator()


def test_an_engine_that_builds_on_subgroups_serves_them_too(install):
    install("engine", Plugin("mine", "", OnSubgroups))
    group, before = AbelianGroup([4, 6]), OnSubgroups.updates
    span = group.subgroup([[2, 3], [2, 1]])
    assert OnSubgroups.updates == before + 1
    assert set(span) == closure(group, [[2, 3], [2, 1]])
    assert set(span.annihilator()) == {g for g in group if not group.pairing(span, [g]).any()}
    assert statehsp.run("stabilizer", [0, 1], seed=1).answer.stabilizers == ("-Z",)


def test_the_suite_does_not_hold_an_installed_engine_against_itself(install):
    class Forgetful(BinaryEngine):
        @classmethod
        def fitness(cls, group):
            return 99 * (group.exponent == 2)

        def update(self, labels):
            super().update(self.group.array(labels)[:20])

    install("engine", Plugin("forgetful", "", Forgetful))
    outcomes = {check.name: check.outcome()[0] for check in suite("engine", "forgetful")}
    assert outcomes["span and kernel: more bits than a word"] == "failed"


@pytest.fixture
def _no_binary_engine(monkeypatch):
    monkeypatch.setattr(BinaryEngine, "update", None)


@pytest.mark.usefixtures("_no_binary_engine")
@pytest.mark.parametrize("noisy", [False, True])
def test_a_run_does_all_its_algebra_on_the_named_engine(noisy):
    bell = np.array([1, 0, 0, 1]) / np.sqrt(2)
    result = statehsp.run("stabilizer", bell, engine="howell", noisy=noisy, seed=1)
    assert result.answer.stabilizers == ("+XX", "+ZZ")


@pytest.mark.usefixtures("_no_binary_engine")
def test_analyze_decodes_on_the_named_engine(capsys):
    Path("counts.json").write_text(json.dumps({"00": 480, "11": 490, "01": 14, "10": 16}))
    result = cli_json(capsys, "analyze", "counts.json", "--group", "Z2^2", "--engine", "howell")
    assert result["subgroup"]["generators"] == [[1, 1]]
