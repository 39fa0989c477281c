import csv
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from statehsp_apps.hsp import find_hidden_subgroup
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
