"""The engines against enumeration and against PARI."""

import numpy as np
import pytest
from cypari import pari
from hypothesis import given
from hypothesis import strategies as st

from statehsp import AbelianGroup, StateHSPError
from statehsp.groups import modular
from statehsp.interfaces.engine import open_engine
from statehsp_plugins.engines.elimination import howell_form
from support import closure, groups_with_elements

CASES = {
    "gf2": groups_with_elements((2,), 7)
    | groups_with_elements((1, 2), 6).filter(lambda case: case[0].order > 1),
    "rref": groups_with_elements((3,), 4) | groups_with_elements((5,)) | groups_with_elements((2,)),
    "flint": groups_with_elements((5,)),
    "howell": groups_with_elements(),
}


@pytest.mark.parametrize("name", CASES)
@given(st.data())
def test_against_enumeration(name, data):
    group, labels = data.draw(CASES[name])
    engine, everything = open_engine(group, name), np.array(list(group))
    for count, label in enumerate(labels, 1):
        engine.update([label])
        assert engine.order == len(closure(group, labels[:count]))
    assert set(map(tuple, everything[~engine.outside(everything)].tolist())) == closure(
        group, labels
    )
    assert engine.rows().tolist() == group.subgroup(labels).matrix.tolist()
    coefficients, remainders = engine.decompose(everything)
    assert (
        (coefficients.astype(int) @ engine.rows() + remainders) % group.moduli == everything
    ).all()
    assert len(np.unique(remainders, axis=0)) == group.order // engine.order
    turns = (everything / group.moduli) @ np.reshape(labels, (-1, len(group.moduli))).T
    trivial = np.isclose(np.exp(2j * np.pi * turns), 1).all(axis=1)
    assert sorted(engine.kernel()) == list(map(tuple, everything[trivial].tolist()))


@pytest.mark.parametrize(
    ("name", "modulus", "rows", "columns"),
    [
        ("gf2", 2, 90, 131),
        ("gf2", 2, 200, 70),
        ("gf2", 2, 150, 128),
        ("rref", 3, 130, 96),
        ("rref", 3, 70, 101),
        ("rref", 7, 30, 41),
        ("rref", 251, 64, 50),
        ("rref", 2**31 - 1, 40, 45),
        ("rref", 2**127 - 1, 6, 9),
        ("flint", 65537, 40, 90),
        ("flint", 2**61 - 1, 33, 36),
        ("howell", 12, 25, 33),
        ("howell", 2**10, 12, 15),
        ("howell", 2**40 * 3**30, 6, 9),
    ],
)
@pytest.mark.parametrize("one_by_one", [False, True])
def test_against_pari(name, modulus, rows, columns, one_by_one):
    rng = np.random.default_rng(rows)
    # A product of thin factors, with zero divisors and an empty column, is far from full rank.
    left, right = (
        rng.integers(2**62, size=s).astype(object)
        for s in ((rows, rows // 2), (rows // 2, columns))
    )
    matrix = (left * rng.integers(1, 7, rows // 2)) @ right * (np.arange(columns) != 3) % modulus
    group = AbelianGroup([modulus] * columns)
    engine = open_engine(group, name)
    for batch in matrix[:, None] if one_by_one else [matrix]:
        engine.update(batch)
    kernel = pari("(A,M)->matkermod(A,M)")(
        pari.matrix(rows, columns, matrix.ravel().tolist()), modulus
    )
    assert engine.kernel() == group.subgroup(
        [[int(entry) for entry in column] for column in kernel]
    )
    assert not engine.outside(matrix).any()
    # Once the form is known, the kernel is found another way.
    assert engine.kernel().matrix.tolist() == group.subgroup(matrix).annihilator().matrix.tolist()
    assert engine.rows().tolist() == howell_form(matrix, modulus).tolist()


@pytest.mark.parametrize("count", [1, 100, 700])
def test_packed_membership_at_each_batch_size(count):
    rng, group = np.random.default_rng(1), AbelianGroup([2] * 300)
    rows, labels = rng.integers(2, size=(200, 300)), rng.integers(2, size=(count, 300))
    packed, plain = open_engine(group, "gf2"), open_engine(group, "rref")
    packed.update(rows), plain.update(rows)
    assert all(map(np.array_equal, packed.decompose(labels), plain.decompose(labels)))


@pytest.mark.parametrize(
    ("moduli", "kind"),
    [
        ([2, 2], "Binary"),
        ([3, 3], "Prime"),
        ([65537], "Prime"),
        ([2**31 - 1], "Flint"),
        ([2**127 - 1], "Prime"),
        ([4, 6], "Howell"),
        ([1], "Howell"),
    ],
)
def test_the_default_fits_the_group(moduli, kind):
    assert type(open_engine(AbelianGroup(moduli))).__name__ == f"{kind}Engine"


@pytest.mark.parametrize("name", ["gf2", "rref", "flint"])
def test_an_engine_refuses_a_ring(name):
    with pytest.raises(StateHSPError, match="cannot work over Z4xZ6"):
        open_engine(AbelianGroup([4, 6]), name)


@pytest.mark.parametrize("shape", [(256, 256, 256), (300, 517, 259), (257, 263, 1000)])
def test_large_products_of_bits(shape):
    rng = np.random.default_rng(0)
    left, right = rng.integers(-1, 2, size=shape[:2]), rng.integers(2, size=shape[:0:-1]).T
    assert np.array_equal(modular.matmul(left, right, 2), left @ right % 2)


@pytest.mark.parametrize("seed", range(4))
def test_single_labels_and_batches_in_any_order(seed):
    rng, group = np.random.default_rng(seed), AbelianGroup([2] * 70)
    ours, plain = open_engine(group), open_engine(group, "howell")
    for _ in range(90):
        rows = (rng.random((rng.choice([1, 1, 1, 1, 3]), 70)) < 0.03).astype(np.int8)
        if rng.random() < 0.7:
            assert ours.outside(rows).tolist() == plain.outside(rows).tolist()
        if rng.random() < 0.7:
            ours.update(rows)
            plain.update(rows)
        assert ours.order == plain.order
        if rng.random() < 0.1:
            assert ours.kernel() == plain.kernel()
    assert np.array_equal(ours.rows(), plain.rows())
