import csv
import io
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import statehsp
from statehsp_apps.hsp import find_hidden_subgroup
from statehsp_plugins.counts.reading import read_counts
from statehsp_toolkit import delimited


@pytest.mark.parametrize(
    ("line", "among_numbers", "among_words"),
    [
        ("2,a # again", "2,a", "2,a"),
        ("2,a #again", "2,a", "2,a"),
        ("2,a# again", "2,a", "2,a"),
        ("2,a,# again", "2,a,", "2,a,"),
        ("  #2,a", "", ""),
        ("```csv", "", ""),
        ("2,C#", "2,C", "2,C#"),
        ("2, #ff0000", "2,", "2, #ff0000"),
        ('2,"a # b" # c', '2,"a # b"', '2,"a # b"'),
        ('2,5" # or 6"', '2,5"', '2,5"'),
        ("#N/A,#DIV/0! # both", "#N/A,#DIV/0!", "#N/A,#DIV/0!"),
    ],
)
def test_comments(line, among_numbers, among_words):
    assert delimited.split_comment(line)[0].strip() == among_numbers
    assert delimited.split_comment(line, words=True)[0].strip() == among_words


@given(st.lists(st.text('a1 ,;#"').map(str.strip), min_size=2), st.sampled_from("\t;,"))
def test_what_the_csv_module_quotes_comes_back(cells, delimiter):
    buffer = io.StringIO()
    csv.writer(buffer, delimiter=delimiter, quoting=csv.QUOTE_ALL).writerow(cells)
    line = delimited.split_comment(buffer.getvalue().strip() + " # note; or, not")[0]
    assert delimited.find_delimiter(line) == delimiter
    assert delimited.split_cells(line, delimiter) == cells


def test_a_comment_is_no_part_of_a_functions_value(tmp_path):
    path = tmp_path / "f.csv"
    path.write_text("0,a\n1,b\n2,a # again\n3,b # so; too\n")
    assert find_hidden_subgroup(path, "Z4", seed=1).answer.generators == ((2,),)


@pytest.mark.parametrize("form", ["{:.0E}", "{:.2E}", "{:.18e}", "{:.1f}"])
@pytest.mark.parametrize("delimiter", [",", " ", "\t"])
def test_every_table_takes_whole_numbers_with_exponents(form, delimiter):
    def saved(rows):
        lines = (delimiter.join(form.format(x) for x in row) for row in rows)
        Path("table.csv").write_text("\n".join(lines))
        return "table.csv"

    function = saved((x, x % 5) for x in range(10))
    assert find_hidden_subgroup(function, "Z10", seed=1).subgroup.generators == ((5,),)
    state = statehsp.read_state(saved([(1, 0, 1), (0, 0, 0), (3, 0, 0), (2, 0, 0)]))
    assert state.vector().tolist() == [0, 1j, 0, 0]
    [counts] = read_counts(saved([(5, 30), (2, 10)]), statehsp.Settings(seed=0))
    assert (counts.outcomes, counts.counts.tolist()) == ([5, 2], [30, 10])


def test_a_function_s_elements_with_decimal_commas_and_exponents():
    rows = (f"{x:.2E};{x % 3:.2E}".replace(".", ",") for x in range(12))
    Path("table.csv").write_text("\n".join(rows))
    assert find_hidden_subgroup("table.csv", "Z12", seed=1).subgroup.generators == ((3,),)
