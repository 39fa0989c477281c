"""Both identifiers, on every label of small groups and on the paper's two figures."""

import numpy as np
import pytest

from statehsp import AbelianGroup, registry
from statehsp.circuits import Control, MultiplyAdd, Operation, Shift
from statehsp.interfaces import Coset
from statehsp.interfaces.engine import open_engine


def coset_of(moduli, origin, generators):
    span = open_engine(AbelianGroup(moduli))
    span.update(generators)
    return Coset(origin, span)


def build(name, coset):
    return registry.load("identifier", name)().circuit(coset)


def follow(circuit, label):
    """An identifier permutes basis states, so follow one through it by each gate's matrix."""
    levels = np.array([*label, *[0] * (len(circuit.dimensions) - len(label))])
    for gate, wires, controls in circuit.flatten():
        if all(levels[control.wire] == control.value for control in controls):
            shape = [circuit.dimensions[wire] for wire in wires]
            column = gate.matrix(shape)[:, np.ravel_multi_index(levels[list(wires)], shape)]
            levels[list(wires)] = np.unravel_index(np.abs(column).argmax(), shape)
    return levels


@pytest.mark.parametrize("name", ["equations", "brassard-hoyer"])
@pytest.mark.parametrize("moduli", [[2, 2, 2, 2], [3, 3], [8], [4, 4], [4, 6], [2, 1, 9]])
@pytest.mark.parametrize("count", range(4))
def test_every_label(name, moduli, count):
    rng = np.random.default_rng([count, *moduli])
    for origin in ([0] * len(moduli), rng.integers(moduli).tolist()):
        generators = rng.integers(moduli, size=(count, len(moduli)))
        coset = coset_of(moduli, tuple(origin), generators)
        circuit, span = build(name, coset), set(coset.group.subgroup(generators))
        for label in coset.group:
            levels = follow(circuit, label)
            assert levels[-1] == (tuple(np.subtract(label, origin) % moduli) in span)
            assert tuple((levels[: len(moduli)] - label) % moduli) in span


def test_the_parity_check_figure():
    checks = AbelianGroup([2] * 4).subgroup([[1, 0, 1, 1], [0, 1, 1, 0]])
    circuit = build("equations", coset_of([2] * 4, (0,) * 4, checks.annihilator().matrix))
    cnots = [Operation(MultiplyAdd(), pair) for pair in [(0, 4), (2, 4), (3, 4), (1, 5), (2, 5)]]
    assert list(circuit.operations) == [
        *cnots,
        Operation(Shift(), (6,), (Control(4, 0), Control(5, 0))),
    ]


def test_the_brassard_hoyer_figure():
    circuit = build("brassard-hoyer", coset_of([2] * 4, (0,) * 4, [[1, 0, 1, 1], [0, 1, 1, 0]]))
    *cnots, nor = circuit.operations
    assert sorted(step.wires for step in cnots) == [
        (0, 4),
        (1, 5),
        (4, 0),
        (4, 2),
        (4, 3),
        (5, 1),
        (5, 2),
    ]
    assert nor == Operation(Shift(), (6,), tuple(Control(wire, 0) for wire in range(4)))
    assert follow(circuit, (1, 1, 0, 0)).tolist() == [0, 0, 0, 1, 1, 1, 0]
