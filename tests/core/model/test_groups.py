"""Subgroups against enumeration."""

import itertools
import math
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given

from statehsp import AbelianGroup, StateHSPError
from statehsp.groups import modular
from support import closure, groups_with_elements

MERSENNE = 2**127 - 1


def element_orders(moduli, elements):
    return Counter(
        math.lcm(*(m // math.gcd(m, a) for a, m in zip(e, moduli, strict=True))) for e in elements
    )


@given(groups_with_elements())
def test_order_membership_and_elements(case):
    group, generators = case
    subgroup, expected = group.subgroup(generators), closure(group, generators)
    assert subgroup.order == len(expected)
    assert sorted(subgroup) == sorted(expected)
    assert {element for element in group if element in subgroup} == expected
    assert all(any(generator) for generator in subgroup.generators)


@given(groups_with_elements())
def test_equal_subgroups_are_one_value(case):
    group, generators = case
    subgroup = group.subgroup(generators)
    again = group.subgroup(sorted(closure(group, generators), reverse=True))
    assert (subgroup, subgroup.generators, hash(subgroup)) == (again, again.generators, hash(again))
    smaller = group.subgroup(generators[:1])
    assert smaller <= subgroup
    assert (subgroup <= smaller) == (subgroup == smaller) == (subgroup.order == smaller.order)


@given(groups_with_elements())
def test_annihilator(case):
    group, generators = case
    expected = {
        label
        for label in group
        if all(
            sum(map(Fraction, np.multiply(label, g).tolist(), group.moduli)) % 1 == 0
            for g in generators
        )
    }
    subgroup = group.subgroup(generators)
    assert set(subgroup.annihilator()) == expected
    assert subgroup.annihilator().annihilator() == subgroup


@given(groups_with_elements())
def test_invariant_factors(case):
    # A finite abelian group is fixed by how many elements it has of each order.
    group, generators = case
    factors = group.subgroup(generators).invariant_factors
    assert all(b % a == 0 for a, b in itertools.pairwise(factors))
    assert 1 not in factors
    assert element_orders(factors, AbelianGroup(factors)) == element_orders(
        group.moduli, closure(group, generators)
    )


@given(groups_with_elements())
def test_a_remainder_names_a_coset(case):
    group, generators = case
    subgroup = group.subgroup(generators)
    names = {element: subgroup.remainder(element) for element in group}
    assert len(set(names.values())) == group.order // subgroup.order
    assert all(np.subtract(element, name) in subgroup for element, name in names.items())


def test_the_kernel_of_2_mod_8_is_generated_by_4():
    assert AbelianGroup([8]).subgroup([[2]]).annihilator().generators == ((4,),)


@pytest.mark.parametrize("prime", [181, 46337, 2**31 - 1, 2**61 - 1, MERSENNE])
def test_large_moduli_are_exact(prime):
    group = AbelianGroup([prime, prime, 1, 6])
    subgroup = group.subgroup([[prime - 1, prime - 2, 0, 2]])
    assert subgroup.order == 3 * prime
    assert subgroup.invariant_factors == (3 * prime,)
    assert subgroup.generators == ((1, 2, 0, 0), (0, 0, 0, 2))
    assert (prime - 5, prime - 10, 0, 4) in subgroup
    assert (prime - 5, prime - 11, 0, 4) not in subgroup
    assert subgroup.annihilator().generators == ((1, (prime - 1) // 2, 0, 0), (0, 0, 0, 3))


def test_a_long_chain_of_howell_rows():
    subgroup = AbelianGroup([2**70] * 3).subgroup([[2**69, 2**35, 1]])
    assert subgroup.invariant_factors == (2**70,)
    assert subgroup.order * subgroup.annihilator().order == 2**210


@pytest.mark.parametrize("moduli", [[], [1], [1, 1]])
def test_the_trivial_group(moduli):
    trivial = AbelianGroup(moduli).subgroup([[0] * len(moduli)])
    assert (trivial.order, trivial.generators, trivial.invariant_factors) == (1, (), ())
    assert trivial.annihilator() == trivial


@pytest.mark.parametrize("dtype", [np.int8, np.uint8, np.int64, np.uint64, object])
def test_any_integer_type_is_reduced_without_overflow(dtype):
    assert AbelianGroup([7, 1000]).array(np.array([[100, 100]], dtype)).tolist() == [[2, 100]]


@pytest.mark.parametrize("moduli", [[0], [-2], [2.5], "Z4", 4])
def test_bad_moduli(moduli):
    with pytest.raises(StateHSPError, match="modul"):
        AbelianGroup(moduli)


@pytest.mark.parametrize("generators", [[[1]], [[1, 2, 3]], [[1.5, 2]], [1, 2], [[1, 2], [3]]])
def test_bad_elements(generators):
    with pytest.raises(StateHSPError, match="list of 2 whole numbers"):
        AbelianGroup([4, 6]).subgroup(generators)


def test_a_subgroup_too_large_to_list_is_refused():
    with pytest.raises(StateHSPError, match="of memory"):
        list(AbelianGroup([2**127 - 1]).subgroup([[1]]))


@pytest.mark.parametrize("shape", [(1, 1), (7, 9), (64, 8), (131, 70)])
def test_packed_bits_are_transposed_as_numpy_does(shape):
    bits = np.random.default_rng(0).integers(2, size=shape)
    flipped = modular.transposed(np.packbits(bits, axis=1, bitorder="little"), shape[1])
    assert np.array_equal(flipped, np.packbits(bits.T, axis=1, bitorder="little"))


@pytest.mark.parametrize("orders", ["CC", "CF", "FC", "FF"])
def test_a_large_product_of_bits_in_either_layout(orders):
    rng = np.random.default_rng(0)
    left, right = rng.integers(2, size=(259, 301)), rng.integers(2, size=(301, 270))
    product = modular.matmul(left.copy(orders[0]), right.copy(orders[1]), 2)
    assert np.array_equal(product, left @ right % 2)
