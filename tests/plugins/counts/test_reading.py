import json
import random
from collections import Counter

import numpy as np
import pytest

from statehsp.messages import in_shell
from statehsp_plugins.counts.cells import MalformedError
from statehsp_plugins.counts.reading import parse_counts

EXPECTED = {0b0001: 30, 0b1100: 10}
SHOTS = ["0001"] * 30 + ["1100"] * 10

FORMS = [
    '{"0001": 30, "1100": 10}',
    "{'0001': 30, '1100': 10,}  # from the lab",
    "# run 7\ncounts = {'00 01': 30.0, '11 00': 1e1}",
    '[\n\t{"0001": 30, "1100": 10, "1111": 0}\n]',
    '```json\n// saved by hand\n{"0x1": 30, "0XC": 10}\n```',
    '{"0b1": 30, "0b1100": 10}',
    "{1: 30, 12: 10}",
    "{0x1: 30, 0xc: 10}",
    '{"1": "30", "12": "10"}',
    '{"0001": 20, "1100": 10, "0001": 10}',
    "{0001: 30, 1100: 10}",
    "Counter({1: 30, 12: 10})",
    "{np.str_('0001'): np.int64(30), '1100': tensor(10, requires_grad=True)}",
    "{(0, 0, 0, 1): 30, (1, 1, 0, 0): 10}",
    '{"backend": "\\"", "qubits": [0], "results": [{"data": {"counts": {"0x1": 30, "0xc": 10}}}]}',
    json.dumps(SHOTS),
    json.dumps([list(map(int, shot)) for shot in SHOTS]),
    "0001,30\n1100,10\n",
    "Run of 3 May\n\nbitstring,count\n0001,30\n,\n1100,10,\n",
    'sep=;\n"Count";"Outcome"\n30;="0001"\n10;="1100"',
    ",state,probability,counts\n0,0001,0.75,30\n1,1100,0.25,10",
    ",0\n0001,30\n1100,10",
    "0001\t30\n1100\t10",
    "00 01 30\n11 00 10",
    "|0001>: 30\n|1100>: 10",
    "     30 0001\n     10 1100",
    "1,30\n12,10",
    "1E+00,3E+01\n1.2E+01,1E+01",
    "1.000000000000000000e+00 3.0e+01\n1.200000000000000000e+01 1.0e+01",
    "0001.0,30\n1100.0,10",
    "{1E+00: 3E+01, 12.0: 1e1}",
    "idx,outcome\n" + "\n".join(f"{index},{shot}" for index, shot in enumerate(SHOTS)),
    str(np.array([list(map(int, shot)) for shot in SHOTS], float)),
    "\n".join(SHOTS),
    "\n".join(f"{shot[:3]} {shot[3]}" for shot in SHOTS),
    "\n".join(",".join(shot) for shot in SHOTS),
    "shot,outcome\n" + "\n".join(f"{index},{shot}" for index, shot in enumerate(SHOTS)),
    "\n".join(f"{index},{shot}" for index, shot in enumerate(SHOTS)),
    "\n".join(hex(int(shot, 2)) for shot in SHOTS),
]


def tally(text, **flags):
    [counts], total = parse_counts(text, **flags), Counter()
    for outcome, count in zip(counts.outcomes, counts.counts, strict=True):
        total[outcome] += count
    return {outcome: count for outcome, count in total.items() if count}


@pytest.mark.parametrize("text", FORMS)
def test_every_form_gives_the_same_counts(text):
    assert tally(text) == EXPECTED


@pytest.mark.parametrize(
    ("text", "flag", "value"),
    [
        ('{"0001": 0.75, "1100": 0.25}', "shots", 40),
        ("0001;0,75\n1100;0,25", "shots", 40),
        ("0001,75%\n1100,25%", "shots", 40),
        ("1,30\n1100,10", "base", 2),
        ("01,30\n12,10", "base", 10),
        ("1,30\nc,10", "base", 16),
        ("c,10\n1,30", "base", 16),
        ("0001 1\n" * 30 + "1100 1\n" * 10, "layout", "table"),
    ],
)
def test_a_doubt_names_the_flag_that_settles_it(text, flag, value):
    with pytest.raises(MalformedError, match=f"`{flag}`|{flag}=") as refusal:
        parse_counts(text)
    assert f"--{flag}" in in_shell(refusal.value)
    assert tally(text, **{flag: value}) == pytest.approx(EXPECTED)


def test_a_column_named_count_is_no_bit():
    assert tally("q1,q0,count\n0,1,10\n1,0,11") == {1: 10, 2: 11}


def test_quasi_probabilities_and_mitigated_counts():
    assert tally('{"0": 1.25, "1": -0.25}', shots=8) == {0: 10, 1: -2}
    assert tally('{"0": 100.5, "1": -0.5}', shots=100) == {0: 100.5, 1: -0.5}
    assert tally('{"01": 1.0}', shots=8) == {1: 8}


def test_probabilities_with_the_rare_ones_cut_off(caplog):
    assert tally('{"0": 0.5, "1": 0.25}', shots=100) == {0: 50, 1: 25}
    assert "add up to 0.75" in caplog.text


def test_counts_outrank_the_shots_flag(caplog):
    assert tally(FORMS[0], shots=1000) == EXPECTED
    assert "`shots` is not used" in caplog.text


def test_only_bit_strings_show_their_width():
    assert [parse_counts(text)[0].width for text in ('{"0010": 2}', "{10: 2}", "0x2")] == [
        4,
        None,
        None,
    ]
    assert parse_counts('{"0011": 2}')[0].bits(3).tolist() == [[1, 1, 0]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no shots"),
        ("{}", "no shots"),
        ('{"01": 0}', "no shots"),
        ('{"01": 1, "10": 2', "ends before"),
        ('{"01": 1,\n"10": 2 + 2}', "line 2"),
        ('{"01": NaN}', "'NaN' is no outcome with a count"),
        ('{"01": 5, "total": 5}', "'total'"),
        ('{"01": 1e999}', "count of inf"),
        ('{"01": 3, "10": -3}', "add up to 0"),
        ('{"0x1": 3, "10": 3}', "not written like the others"),
        ("[3, 0, 1, 4]", "shots or a histogram"),
        ("01x1,3\n0101,4", "line 1"),
        ("0101,3\n0110\n", "line 2"),
        ("outcome,count\n0101,\n0110,", "only 1 of 2"),
        ("outcome,count\n0101\n0110", "lost a column"),
        ("\n".join(f"{key % 2} {key // 2:04b}" for key in range(32)), 'layout="shots"'),
        ("0101;1,000\n0110;24", "thousands"),
        ("0101,3\nTotal,3\n0110,1", "line 2"),
        ("0101,3\n0110,many", "has no count"),
        ("1.01E+11,3\n101,4", "spreadsheet"),
        ("0101;1.234\n0110;999", "thousands"),
        ("0,0101,3\n1,0110,4", "header"),
        ("[" * 100_000, "nest"),
        ("{" + "f(" * 100_000, "nest"),
        ("{" + "7" * 100_000 + ": 1}", "too long"),
        ("0," + "7" * 200_000, "count of inf"),
    ],
    ids=lambda value: value[:30],
)
def test_damage_is_named(text, cause):
    with pytest.raises(MalformedError, match=cause):
        parse_counts(text)


def test_nothing_is_evaluated(tmp_path):
    with pytest.raises(MalformedError):
        parse_counts(f"{{'01': open('{tmp_path}/made', 'w').write('x')}}")
    assert not (tmp_path / "made").exists()


def test_mutations_are_read_or_refused():
    rng = random.Random(0)
    alphabet = [*"01019{}[]()'\":;,.-+eExb#=|%\\ \t\n_", "\u0663", "\xb2", "\xa0", "np.f(", "1e400"]
    read = 0
    for _ in range(5000):
        text = list(rng.choice(FORMS)[:120])
        for _ in range(rng.randint(1, 4)):
            at = rng.randrange(len(text) + 1)
            text[at : at + rng.randint(0, 3)] = rng.choices(alphabet, k=rng.randint(0, 2))
        try:
            counts = parse_counts("".join(text), shots=rng.choice([None, 40]))[0]
        except MalformedError:
            continue
        assert counts.counts.sum() > 0
        assert min(counts.outcomes) >= 0
        read += 1
    assert 200 < read < 4000
