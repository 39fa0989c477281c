import json
import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import statehsp
from statehsp import AbelianGroup, StateHSPError
from statehsp_apps.dlog import find_logarithm
from statehsp_apps.hsp import find_hidden_subgroup
from statehsp_apps.simon import solve_simon
from support import cli, cli_json, closure, groups_with_elements


@settings(max_examples=30)
@given(
    groups_with_elements(longest=2), st.sampled_from(["copy", "amplified", "collective", "exact"])
)
def test_any_subgroup_of_any_group(case, sampler):
    group, generators = case
    hidden = closure(group, generators)

    def least_in_coset(element):
        return min(tuple(np.add(element, h) % group.moduli) for h in hidden)

    result = find_hidden_subgroup(
        least_in_coset, group, subgroup_order=len(hidden), sampler=sampler, delta=1e-6, seed=1
    )
    assert set(result.subgroup) == hidden


@pytest.mark.parametrize("sampler", ["copy", "amplified"])
def test_the_oracle_circuit(sampler):
    result = find_hidden_subgroup(
        lambda g: (g[0] + g[1]) % 2, "Z4xZ6", backend="numpy", sampler=sampler, seed=1
    )
    assert result.answer.generators == ((1, 1), (0, 2))


def test_answers_come_in_the_groups_own_elements():
    assert find_hidden_subgroup(lambda x: pow(x, 3, 13), "units:13", seed=1).answer.generators == (
        3,
    )
    by_flips = find_hidden_subgroup(lambda text: tuple(c in "XY" for c in text), "weyl:2", seed=1)
    assert by_flips.answer.generators == ("ZI", "IZ")


@given(st.lists(st.integers(0, 2), min_size=8, max_size=8))
def test_a_function_is_refused_exactly_when_it_hides_nothing_and_the_witness_is_true(values):
    group, table = AbelianGroup([2, 4]), np.reshape(values, (2, 4))
    periods = {g for g in group if table[g] == table[0, 0]}
    if all(
        (table[a] == table[b]) == (tuple(np.subtract(a, b) % (2, 4)) in periods)
        for a in group
        for b in group
    ):
        assert set(find_hidden_subgroup(values, group, delta=1e-6, seed=1).subgroup) == periods
        return
    with pytest.raises(StateHSPError, match="hides no subgroup") as caught:
        find_hidden_subgroup(values, group)
    a, b, c, d = (np.array(pair, int) for pair in re.findall(r"\((\d), (\d)\)", str(caught.value)))
    assert table[tuple(a)] == table[tuple(b)]
    assert table[tuple(c)] != table[tuple(d)]
    assert tuple((c - d) % (2, 4)) in {tuple((a - b) % (2, 4)), tuple((b - a) % (2, 4))}


@pytest.mark.parametrize(
    "text",
    [
        json.dumps({"0,0": "a", "0,1": "b", "(1, 0)": "b", "11": "a"}),
        "[7, 3, 3, 7]",
        "x,y,f\r\n0,0,a\r\n0,1,b\r\n\r\n1,0,b\r\n1,1,a\r\n",
        '\ufeff"0,0";a\n"0,1";b\n"1,0";b\n"1,1";a',
        "sep=,\nMy table\nx0,x1,f\n0,0,a\n0,1,b\n1,0,b\n1,1,a\n",
        'x, f\n"(0, 0)", "a"\n"(0, 1)", b\n"(1, 0)", b\n"(1, 1)", a',
        "# element value\n00 a\n01 b\n10 b\n11 a\n",
    ],
)
def test_tables_as_people_write_them(capsys, text):
    Path("f.txt").write_text(text, encoding="utf-8", newline="")
    assert cli_json(capsys, "hsp", "f.txt", "--group", "Z2^2", "--seed", 1)["answer"][
        "generators"
    ] == [[1, 1]]
    assert cli_json(capsys, "simon", "--table", "f.txt", "--seed", 1)["answer"]["secrets"] == ["11"]


@pytest.mark.parametrize(
    ("text", "group", "message"),
    [
        ("[1, 2, 3]", "Z4", "3 values, but Z4 has 4"),
        ("0,a\n1,b\n", "Z3", "no value for"),
        ('{"0": 1, "0": 2, "1": 3}', "Z2", "two values"),
        ("[NaN, 1]", "Z2", "cannot be compared"),
        ('[[0, "a"], [1, "a"]]', "Z2", "list of lists or records"),
        ('[{"x": 0, "f": 1}, {"x": 1, "f": 1}]', "Z2", "list of lists or records"),
        ("x,f\n0,a\none,b\n", "Z2", "line 3 of the table: the element 'one'"),
        ("x,f\nzero,a\n1,b\n", "Z2", "Line 2, 'zero', was taken for a heading"),
        ("x,f\n0,\n1,b\n", "Z2", "line 2 lacks"),
        ("{", "Z2", "cannot read"),
        ("0,a\n2,b\n", "units:4", "not a unit"),
        ("[0]", "D4", "unknown group"),
        ("[0]", "Z2^80", "memory"),
    ],
)
def test_bad_tables(capsys, text, group, message):
    Path("f.txt").write_text(text)
    status, _, error = cli(capsys, "hsp", "f.txt", "--group", group)
    assert status == 2
    assert message in error


def test_numpy_tables():
    keyed = dict(zip(np.arange(4), "abab", strict=True))
    assert find_hidden_subgroup(keyed, "Z4", seed=1).answer.generators == ((2,),)
    table = np.array([[0, 1, 2], [0, 1, 2]])
    assert find_hidden_subgroup(table, "Z2xZ3", seed=1).answer.generators == ((1, 0),)
    with pytest.raises(StateHSPError, match="shape"):
        find_hidden_subgroup(table, "Z3xZ2")


def test_a_wrong_order_is_refused_rather_than_trusted():
    with pytest.raises(StateHSPError, match="order is not 4"):
        find_hidden_subgroup([0, 1, 0, 1], "Z4", subgroup_order=4, sampler="exact")


@pytest.mark.parametrize("sampler", ["copy", "amplified", "exact"])
@pytest.mark.parametrize(
    ("secrets", "basis"),
    [
        (["000"], ()),
        (["1"], ("1",)),
        (["0110"], ("0110",)),
        (["111", "011"], ("100", "011")),
        (["10" * 30], ("10" * 30,)),
    ],
)
def test_simon(secrets, basis, sampler):
    assert solve_simon(secrets, sampler=sampler, delta=1e-6, seed=1).answer.secrets == basis


@pytest.mark.parametrize("sampler", ["copy", "amplified", "exact"])
@pytest.mark.parametrize(("base", "modulus", "order"), [(5, 23, 22), (2, 21, 6), (1, 7, 1)])
def test_every_logarithm(base, modulus, order, sampler):
    for exponent in range(0, order, 1 + order // 8):
        value = pow(base, exponent, modulus)
        found = find_logarithm(
            base=base, value=value, modulus=modulus, sampler=sampler, delta=1e-6, seed=1
        )
        assert found.answer.logarithm == exponent


@pytest.mark.parametrize(
    ("base", "value", "modulus", "message"),
    [(2, 5, 7, "no power"), (3, 3, 9, "not a unit"), (3, 5, 2**127 - 1, "smaller modulus")],
)
def test_logarithms_that_cannot_be_taken(base, value, modulus, message):
    with pytest.raises(StateHSPError, match=message):
        statehsp.run("dlog", base=base, value=value, modulus=modulus)
