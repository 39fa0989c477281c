"""Function tables as pandas, NumPy and spreadsheets save them."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from statehsp import StateHSPError
from statehsp_apps.hsp import find_hidden_subgroup

FRAME = pd.DataFrame({"x": [2, 0, 3, 1], "f": ["a", "a", "b", "b"]})


def generators(text, group="Z4"):
    Path("table.csv").write_text(text)
    return find_hidden_subgroup("table.csv", group, delta=1e-6, seed=1).answer.generators


def savetxt(rows):
    np.savetxt(buffer := io.StringIO(), rows)
    return buffer.getvalue()


@pytest.mark.parametrize(
    "text",
    [
        "0,0.0\n1,1\n2,-0.0\n3,1.0",
        "0;0,50\n1;1\n2;0,5\n3;1,0",
        "0,(1+0j)\n1,1j\n2,1\n3,-0+1.0j",
        "0,01\n1,1\n2,01\n3,1",
        FRAME.to_csv(),
        FRAME.sort_values("x").to_csv(),
        savetxt([[0, 5], [1, 6], [2, 5], [3, 6]]),
        "x,re,im\n0,0.5,1\n1,0.5,2\n2,0.5,1\n3,0.5,2",
        "x,f\n[-],[V]\n0,a\n1,b\n2,a\n3,b\nTotal,4",
    ],
    ids=range(9),
)
def test_period_two(text):
    assert generators(text) == ((2,),)


def test_an_index_beside_two_coordinates():
    frame = pd.DataFrame({"a": [0, 0, 1, 1], "b": [0, 1, 0, 1], "f": [7, 8, 8, 7]})
    assert generators(frame.to_csv(), "Z2^2") == ((1, 1),)


def test_a_first_column_that_may_number_the_rows():
    with pytest.raises(StateHSPError, match="ambiguous"):
        generators(FRAME.to_csv(header=False))


def test_values_that_differ_by_rounding_get_a_note(caplog):
    assert generators("0,0.3\n1,0.30000000000000004", "Z2") == ()
    assert "count as different" in caplog.text
