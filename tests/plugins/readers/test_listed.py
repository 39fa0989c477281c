"""Amplitudes by basis state: dictionaries, sums of kets, tables and SciPy's sparse vectors."""

import numpy as np
import pytest
from scipy import sparse

import statehsp
from statehsp import Settings, StateHSPError
from statehsp_plugins.readers import expressions
from statehsp_plugins.readers.sparse import plain_sum

LOW, HIGH = "0" * 69 + "1", "11" + "0" * 68


def listed(source, **options):
    state = statehsp.read_state(source, Settings(seed=0, **options))
    return dict(zip(state.indices.tolist(), state.amplitudes, strict=True))


@pytest.mark.parametrize(
    "text",
    [
        f"0.6|{LOW}> - 0.8|{HIGH}>",
        f"-0.8 |{HIGH}>\n+ (0.6+0j)|{LOW}>\n",
        f"(3|{LOW}> - 4|{HIGH}>)/5",
        f"basis,amplitude\n{LOW},0.6\n{HIGH},-0.8\n",
        f"{HIGH} -0.8 0\n{LOW} 0.6 0\n",
    ],
)
def test_wide_text(tmp_path, text):
    (path := tmp_path / "state.txt").write_text(text)
    assert listed(path) == pytest.approx({1: 0.6, 3 << 68: -0.8})
    assert listed(path, order="little") == pytest.approx({1 << 69: 0.6, 3: -0.8})


@pytest.mark.parametrize(
    "text", ["|01>-|10>", "-2j|0> + -1e-1|1>", "1.|0>\n\n.5|1>+|0>", "(1-2j) |0> -\n3|1>"]
)
def test_the_quick_reading_of_a_sum_is_the_grammars(text):
    total = {}
    for label, value in zip(*plain_sum(text), strict=True):
        levels = tuple(map(int, label))
        total[levels] = total.get(levels, 0) + value
    assert total == expressions.evaluate(text)


@pytest.mark.parametrize("text", ["|0>|1>", "|0> 2|1>", "|0> + |11>", "|0> +", "1e999|0>", "1 0"])
def test_anything_else_is_left_to_the_grammar(text):
    assert plain_sum(text) is None


def test_dictionaries():
    assert listed({HIGH: 4j, LOW: 3}) == pytest.approx({1: 0.6, 3 << 68: 0.8j})
    assert listed({(1, 11): 0.6, (0, 2): 0.8}, dimension=(2, 12)) == {23: 0.6, 2: 0.8}
    assert listed({"20": 1}, dimension=(2, 3), order="little") == {2: 1}
    assert "If they are counts" in statehsp.run("stabilizer", {"00": 503, "11": 497}).caution


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ({}, "an empty dictionary"),
        ({"01": 1, "1": 1}, "from 1 to 2 sites"),
        ({"0a": 1}, "'0a' is not all digits"),
        ({"0 ": 1}, "not all digits"),
        ({3: 1}, "of the type int"),
        ({(0, -1): 1}, "not whole numbers"),
        ({"02": 1}, "levels up to 2"),
        ({"01": "1"}, "no number"),
        ({"01": [1, 2]}, "no number"),
        ({"01": 0}, "every amplitude is zero"),
        ({"01": np.nan}, "NaN or infinite"),
    ],
)
def test_a_bad_dictionary_is_refused(source, words):
    with pytest.raises(StateHSPError, match=words):
        statehsp.read_state(source)


def test_scipys_vectors_stay_sparse(tmp_path):
    column = sparse.coo_array(([0.8, 0.3, 0.3], ([2**35, 3, 3], [0, 0, 0])), shape=(2**36, 1))
    sparse.save_npz(tmp_path / "state.npz", column.tocsc())
    for source in (column, column.tocsc(), sparse.csr_matrix(column.T), tmp_path / "state.npz"):
        assert listed(source) == {3: 0.6, 2**35: 0.8}
    assert listed(column, order="little") == {3 << 34: 0.6, 1: 0.8}
    mixed = np.arange(6.0) / 55**0.5
    settings = Settings(seed=0, dimension=(2, 3), order="little")
    expected = statehsp.read_state(mixed, settings).vector()
    assert statehsp.read_state(sparse.csr_array([mixed]), settings).vector() == pytest.approx(
        expected
    )


def test_a_wide_sum_of_kets_still_runs_as_a_chain():
    result = statehsp.run("stabilizer", {"0" * 70: 1, "1" * 70: 1}, backend="mps", seed=1)
    assert (result.backend, result.answer.rank) == ("mps", 70)
