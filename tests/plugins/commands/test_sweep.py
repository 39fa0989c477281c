"""Grids, rows and summaries, in one process."""

import json
import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import statehsp
from statehsp import StateHSPError, bounds
from statehsp_plugins.commands.sweep import fits, grid
from support import cli, cli_json

EXAMPLES = Path(__file__).parents[3] / "docs" / "examples"
SMALL = 'application = "copy-bound"  # café\nsize = 2\nepsilon = [0.5, 0.1]\ntrials = 2\n'


def sweep(capsys, line):
    return cli_json(capsys, "sweep", *line.split())


def test_each_row_is_the_run_that_its_seed_gives(capsys):
    sweep(capsys, "fractional-simon --size 3 5 --sampler copy amplified --trials 3")
    table = pd.read_csv("sweep.csv")
    assert len(table) == table.seed.nunique() == 12
    assert set(table.schema) == {1}
    for row in table.itertuples():
        result = statehsp.run("fractional-simon", size=row.size, sampler=row.sampler, seed=row.seed)
        assert (row.copies, row.queries) == (result.cost.copies, result.cost.queries)
        assert json.loads(row.subgroup) == result.to_dict()["subgroup"]["generators"]
        assert (row.correct, row.quotient_bits) == (result.answer.correct, row.size)


def test_rows_depend_on_the_task_alone(capsys):
    Path("a.toml").write_text(SMALL, encoding="utf-8")
    sweep(capsys, "a.toml")
    sweep(capsys, "copy-bound --epsilon 1e-1 .3 0.50 --trials 3 --size=2 --max-samples 1e7")
    lines = set(Path("sweep.csv").read_text().splitlines())
    assert set(Path("a.csv").read_text().splitlines()) < lines
    sweep(capsys, "a.toml --seed 1 --output b.csv")
    assert not set(pd.read_csv("a.csv").seed) & set(pd.read_csv("b.csv").seed)


def test_a_flag_beats_the_file_which_beats_the_environment_and_the_config(capsys, monkeypatch):
    Path("a.toml").write_text(SMALL, encoding="utf-8")
    Path("statehsp.toml").write_text('epsilon = 0.2\ndelta = 0.3\nstopping = "fixed"\n')
    monkeypatch.setenv("STATEHSP_DELTA", "0.4")
    sweep(capsys, "--trials 1 a.toml --size 3 --no-noisy")
    table = pd.read_csv("a.csv")[["size", "epsilon", "delta", "stopping", "noisy"]]
    assert table.values.tolist() == [[3, 0.5, 0.4, "fixed", False], [3, 0.1, 0.4, "fixed", False]]


def test_grids_add_up_and_each_application_takes_its_own_keys(capsys):
    Path("states").mkdir()
    np.save("states/bell.npy", [1, 0, 0, 1] / np.sqrt(2))
    Path("states/a.toml").write_text(
        'trials = 2\nepsilon = 0.3\n[[grid]]\napplication = ["unentanglement", "copy-bound"]\n'
        'input = "bell.npy"\nsize = 2\nbackend = "numpy"\n'
        '[[grid]]\napplication = "copy-bound"\ngroup = "Z4xZ6"\n'
        'hidden = [["2,0"], ["2,0", "0,2"]]\n'
        '[[grid]]\napplication = "copy-bound"\ngroup = "Z4xZ6"\nhidden = ["2,0"]\ntrials = 3\n'
    )
    tasks = sweep(capsys, "states/a.toml")["tasks"]
    assert [task["trials"] for task in tasks] == [2, 2, 3, 2]
    assert [2 ** task["quotient_bits"] for task in tasks] == pytest.approx([2, 4, 12, 4])
    assert [task["judged_by"] for task in tasks] == ["commonest", *["planted"] * 3]
    assert [task["input_copies"] for task in tasks] == [2, 1, 1, 1]


def test_each_use_of_a_repeated_flag_is_an_item_with_alternatives(capsys):
    sweep(capsys, "copy-bound --group Z4xZ6 --hidden 2,0 --hidden 0,2 0,3 --trials 1")
    assert pd.read_csv("sweep.csv").hidden.tolist() == ['["2,0","0,2"]', '["2,0","0,3"]']


def test_an_option_that_names_a_file_is_an_input(capsys):
    Path("d").mkdir()
    Path("d/a.toml").write_text('application = "simon"\ntable = "f.json"\ntrials = 1')
    Path("d/f.json").write_text("[0, 1, 1, 0]")
    sweep(capsys, "d/a.toml")
    assert pd.read_csv("a.csv")[["table", "subgroup"]].values.tolist() == [["f.json", "[[1,1]]"]]
    Path("d/f.json").write_text("[0, 0, 1, 1]")
    assert "from another sweep" in cli(capsys, "sweep", "d/a.toml")[2]


def test_an_input_is_known_by_its_content(capsys):
    np.save("a.npy", [1, 0, 0, 0])
    sweep(capsys, "translation a.npy --trials 1 --backend numpy")
    np.save("a.npy", [0, 1, 0, 0])
    status, _, err = cli(capsys, "sweep", "translation", "a.npy", "--backend", "numpy")
    assert (status, "from another sweep" in err) == (2, True)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("", "names no application"),
        ("copy-bond", "Did you mean 'copy-bound'"),
        ("copy-bound --epsilon 0.1 2", "--epsilon takes a number"),
        ("copy-bound --epsilon 0.1,0.2", "Put spaces between"),
        ("copy-bound --epsilon", "has no value"),
        ("copy-bound --epsilon 0.1 1e-300", "limit"),
        ("copy-bound --siez 3", "Did you mean 'size'"),
        ("copy-bound --sampler copy amplifed", "Did you mean 'amplified'"),
        ("copy-bound --sampler copy collective:x", "collective:"),
        ("copy-bound --stopping budget never", "unknown stopping rule"),
        ("copy-bound --backend auto nunpy", "Did you mean 'numpy'"),
        ("copy-bound --sampler copy amplified --noisy", "Use --sampler copy"),
        ("copy-bound --size 3 99999999", "--max-group-bits"),
        ("copy-bound --trials 0", "--trials takes"),
        ("copy-bound --trials 1e15", "--max-trials"),
        ("copy-bound a.qasm", "takes no input"),
        ("copy-bound --output a.json", "in .csv"),
        ("copy-bound --output nowhere/a.csv", "cannot write"),
        ("copy-bound --plot a.bmp", ".png, .svg or .pdf"),
        ("copy-bound --workers 2 --scheduler tcp://127.0.0.1:1", "only one"),
        ("translation", "needs an input"),
        ("translation -", "standard input"),
        ("translation absent.npy", "absent.npy"),
        ("absent.toml", "cannot read"),
    ],
)
def test_a_bad_grid_is_refused_before_any_trial(capsys, line, cause):
    status, out, err = cli(capsys, "sweep", *line.split())
    assert (status, out) == (2, "")
    assert cause in err
    assert not list(Path().iterdir())


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("schema = 2", "schema 2"),
        ("epsilon = 0,1", "not valid TOML"),
        ("grid = 3", "[[grid]]"),
        ("trials = [1, 2]", "one number"),
        ("backend = 3", "takes text"),
        ('backends = ["numpy"]', "under 'backend'"),
        ("[[grid]]\nepsilom = 0.1", "Did you mean 'epsilon'"),
        (
            "".join(f"{key} = {[*range(1, 2000)]}\n" for key in ("size", "padding", "shots")),
            "7,988,005,999, past the limit",
        ),
    ],
    ids=lambda text: text[:16],
)
def test_a_bad_file_is_refused(capsys, text, cause):
    Path("a.toml").write_text(f'application = "copy-bound"\n{text}')
    status, _, err = cli(capsys, "sweep", "a.toml")
    assert (status, cause in err) == (2, True)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_file_reads_the_same_however_it_was_saved(capsys, encoding):
    Path("a.toml").write_text(SMALL, encoding="utf-8")
    Path("é b.TOML").write_text(SMALL, encoding=encoding, newline="\r\n")
    assert cli_json(capsys, "sweep", "é b.TOML") == sweep(capsys, "a.toml")


_KEYS = ("size", "hidden", "group", "shape", "epsilon", "backend", "backends", "seed", "trials")
_VALUES = st.recursive(
    st.integers() | st.floats() | st.booleans() | st.dates() | st.text(max_size=4) | st.just("1"),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.just("numpy"), inner),
    max_leaves=4,
)


@pytest.mark.parametrize("application", ["copy-bound", "translation"])
@given(st.dictionaries(st.sampled_from([*_KEYS, "application", "input"]), _VALUES, max_size=2))
def test_any_table_gives_tasks_or_a_refusal(application, table):
    needed = {"input": "a.npy"} if application == "translation" else {}
    table = {"application": application, **needed, **table}
    axes = {key: grid.Axis(key, value, Path("a.toml")) for key, value in table.items()}
    try:
        tasks = grid.expand([axes], {}, config=None, max_tasks=100, max_trials=10**6)
    except StateHSPError:
        return
    assert len({task.identity for task in tasks}) == len(tasks) > 0


def test_a_failed_trial_is_recorded_and_the_sweep_goes_on(capsys):
    line = "sweep copy-bound --epsilon 0.01 0.5 --max-samples 500 --trials 3"
    status, _, err = cli(capsys, *line.split())
    table = pd.read_csv("sweep.csv")
    assert (status, table.status.tolist()) == (0, ["error", "solved"] * 3)
    assert table.error[0].startswith("LimitError: the number of samples")
    assert "3 of the trials ended in an error" in err


def test_the_summary_agrees_with_pandas_and_scipy(capsys):
    line = "copy-bound --size 2 --epsilon 0.1 0.2 0.4 --delta 0.9 --sampler amplified --trials 60"
    summary = sweep(capsys, line)
    groups = pd.read_csv("sweep.csv").groupby("epsilon")
    for task, (_, rows) in zip(summary["tasks"], groups, strict=True):
        wrong = int((rows.correct == 0).sum())
        assert (task["failures"], task["quotient_bits"]) == (wrong, 2)
        assert [task["cost"], task["cost_error"]] == pytest.approx(
            rows.queries.agg(["mean", "sem"]).tolist()
        )
        interval = stats.binomtest(wrong, 60).proportion_ci(method="wilson")
        assert task["failure_interval"] == pytest.approx(list(interval))
    assert sum(task["failures"] for task in summary["tasks"]) > 0
    means = groups.queries.mean()
    fit, peer = summary["series"][0]["power"], stats.linregress(np.log(means.index), np.log(means))
    assert [fit["slope"], fit["r_squared"]] == pytest.approx([peer.slope, peer.rvalue**2])
    assert fit["error"] >= peer.stderr - 1e-12


def test_without_a_planted_answer_the_commonest_subgroup_is_right(capsys):
    np.save("a.npy", [0.9, 0, 0, math.sqrt(0.19)])
    line = "unentanglement a.npy --epsilon 0.3 --delta 1 --backend numpy --trials 40"
    [task] = sweep(capsys, line)["tasks"]
    assert 0 < task["failures"] == (pd.read_csv("sweep.csv").answer != '{"factors":[[0,1]]}').sum()


def test_the_slope_s_error_covers_the_true_slope():
    """95% of 400 intervals should; fewer than 355 has probability below 1e-6."""
    rng = np.random.default_rng(1)
    lines = [fits.line([(x, 2 * x + rng.normal(), 1) for x in range(4)]) for _ in range(400)]
    assert sum(abs(line["slope"] - 2) < 1.96 * line["error"] for line in lines) >= 355


def test_the_paper_s_scaling(capsys):
    """The exponents' standard errors are under 0.01, so a false alarm is rarer than 1e-6."""
    methods = "--sampler copy amplified --stopping sequential budget"
    line = f"copy-bound --size 12 --epsilon 1e-5 1e-4 1e-2 0.5 {methods} --trials 20"
    summary = sweep(capsys, line)
    exponents = [series["power"]["slope"] for series in summary["series"]]
    assert exponents == pytest.approx([-1, -1, -0.5, -0.5], abs=0.05)
    copies, queries, _, crossing = summary["comparisons"]
    assert min(copies["ratios"][0][1], queries["ratios"][0][1]) > 1.5
    assert 0.01 < crossing["cheaper_below"] < 0.5


def test_only_the_fixed_budget_grows_with_the_padding(capsys):
    line = "copy-bound --padding 0 60 --sampler amplified copy --stopping budget fixed --trials 1"
    series = {each["label"]: each for each in sweep(capsys, line)["series"]}
    assert {each["against"] for each in series.values()} == {"group_bits"}
    assert series["amplified, budget"]["line"]["slope"] == 0
    assert series["copy, fixed"]["line"]["slope"] == pytest.approx(200 * math.log(2), abs=0.1)


def test_a_sweep_reaches_256_bits_at_a_gap_of_1e_5(capsys):
    line = "fractional-simon --size 256 --epsilon 1e-5 --sampler copy amplified --stopping budget"
    copies, queries = sweep(capsys, f"{line} --trials 1")["tasks"]
    assert (copies["failures"], queries["failures"], copies["quotient_bits"]) == (0, 0, 256)
    assert copies["cost"] <= bounds.copy_upper_bound(256, 1e-5, 0.01)
    assert queries["cost"] == bounds.query_upper_bound(256, 1e-5, 0.01)


def test_the_reproduction_s_grid_is_sound():
    grids = grid.read_grids(EXAMPLES / "paper.toml")
    tasks = grid.expand(grids, {}, config=None, max_tasks=200, max_trials=20_000)
    assert min(task.settings.epsilon for task in tasks) == 1e-5
    assert max(task.values["size"] for task in tasks) == 256
