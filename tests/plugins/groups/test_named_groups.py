import itertools
import math

import numpy as np
import pytest

import statehsp
from statehsp import AbelianGroup, StateHSPError
from statehsp.circuits import Circuit, Load, Operation
from statehsp_plugins.backends.simulators.reference import NumpyBackend
from support import unitary


@pytest.mark.parametrize(
    ("name", "moduli"),
    [
        ("Z2^3", (2, 2, 2)),
        ("z4 X Z6", (4, 6)),
        ("Z1", (1,)),
        ("cyclic:Z5", (5,)),
        ("torus:4x6", (4, 6)),
        ("weyl:2", (2,) * 4),
        ("weyl:3^1", (3, 3)),
        (f"Z{2**127 - 1}", (2**127 - 1,)),
    ],
)
def test_names(name, moduli):
    group = statehsp.group(name)
    assert group.moduli == moduli
    assert statehsp.group(group.name).name == group.name


@pytest.mark.parametrize("modulus", [*range(2, 34), 64, 100, 360])
def test_the_units_map_is_an_isomorphism(modulus):
    group = statehsp.group(f"units:{modulus}")
    units = [number for number in range(modulus) if math.gcd(number, modulus) == 1]
    assert sorted(map(group.decode, group)) == units
    for a, b in itertools.product(units[-5:], units[:4]):
        assert (
            group.decode(group.element(np.add(group.encode(a), group.encode(b)))) == a * b % modulus
        )


def test_units_of_a_large_modulus():
    group = statehsp.group("units:8000024")
    assert group.decode(group.encode(5)) == 5


@pytest.mark.parametrize("name", ["weyl:2", "weyl:4^2"])
def test_weyl_elements_round_trip(name):
    group = statehsp.group(name)
    assert all(group.encode(group.decode(element)) == element for element in group)


@pytest.mark.parametrize(
    ("name", "hint"),
    [
        ("S3", "Z4xZ6"),
        ("", "Z4xZ6"),
        ("unit:15", "Did you mean 'units'"),
        ("units", "whole number"),
        ("weyl:1^2", "weyl:3"),
        ("Z0", "1 or more"),
        ("Z2^99999999999", "limit"),
        ("torus:4y", "4x6"),
    ],
)
def test_an_unknown_group_says_what_would_fit(name, hint):
    with pytest.raises(StateHSPError, match=hint):
        statehsp.group(name)


def test_a_groups_own_circuit_is_the_one_that_runs():
    load = Load(np.full(3, 3**-0.5, complex))

    class Own(AbelianGroup):
        def uniform_circuit(self):
            return Circuit([3], [Operation(load, (0,))])

    class Watching(NumpyBackend):
        def run(self, circuit, shots, seed):
            seen.update(step.gate for step in circuit.flatten())
            return super().run(circuit, shots, seed)

    seen = set()
    result = statehsp.run(
        "hsp", [0, 1, 2], group=Own([3]), backend=Watching(), sampler="amplified", seed=1
    )
    assert result.subgroup.order == 1
    assert load in seen


def test_the_fourier_circuit_is_the_character_table():
    group = AbelianGroup([2, 3])
    table = np.exp(2j * np.pi * (np.array(list(group)) / [2, 3]) @ np.array(list(group)).T)
    assert np.allclose(unitary(group.fourier_circuit()), table / math.sqrt(6))
