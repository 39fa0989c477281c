import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from statehsp import bounds
from statehsp_plugins.views.sweep import draw_sweep
from support import cli_json


def sweep(capsys, line):
    return cli_json(capsys, "sweep", *line.split())


def curve(axes, label):
    [line] = [line for line in axes.lines if line.get_label() == label]
    return line.get_ydata().tolist()


def test_the_points_bars_and_bounds_are_the_data_s(capsys):
    summary = sweep(capsys, "copy-bound --size 3 --epsilon 0.01 0.1 --stopping budget --trials 5")
    axes = Figure().subplots()
    assert draw_sweep(summary, axes=axes) is axes.figure
    copies = pd.read_csv("sweep.csv").groupby("epsilon").copies
    [drawn] = axes.containers
    assert list(drawn[0].get_ydata()) == pytest.approx(copies.mean().tolist())
    lengths = [np.ptp(bar[:, 1]) for bar in drawn[2][0].get_segments()]
    assert lengths == pytest.approx((2 * 1.96 * copies.sem()).tolist())
    assert "exponent" in drawn.get_label()
    for label, bound in (
        ("Algorithm 1: most copies", bounds.copy_upper_bound),
        ("fewest copies, worst case", bounds.copy_lower_bound),
    ):
        assert curve(axes, label) == [bound(3, 0.01, 0.01), bound(3, 0.1, 0.01)]


def test_a_bound_counts_both_copies_of_a_swap_test(capsys):
    np.save("a.npy", [1, 0, 0, 1] / np.sqrt(2))
    summary = sweep(capsys, "unentanglement a.npy --epsilon 0.2 0.4 --backend numpy --trials 1")
    expected = [2 * bounds.copy_upper_bound(1, epsilon, 0.01) for epsilon in (0.2, 0.4)]
    assert curve(draw_sweep(summary).axes[0], "Algorithm 1: most copies") == expected


def test_each_varied_quantity_has_a_panel_and_each_curve_its_marker(capsys):
    line = "copy-bound --size 1 2 --padding 0 1 --epsilon 0.5 1 --delta 0.01 0.1 --trials 2"
    panels = draw_sweep(sweep(capsys, line), "a.png").axes
    assert [axes.get_xlabel() for axes in panels] == ["ε", "log₂ |G/H|", "log₂ |G|", "δ"]
    for axes in panels:
        assert (
            len({drawn[0].get_marker() for drawn in axes.containers}) == len(axes.containers) == 8
        )


def test_a_task_that_is_never_conclusive_shows_as_failing(capsys):
    np.save("a.npy", [1, 0, 0, 0])
    summary = sweep(capsys, "unentanglement a.npy --noisy --shots 2 --delta 0.01 0.02 --trials 2")
    [drawn] = draw_sweep(summary).axes[0].containers
    assert list(drawn[0].get_ydata()) == [1, 1]


def test_a_sweep_of_methods_alone_gives_bars(capsys):
    summary = sweep(capsys, "copy-bound --sampler copy amplified --trials 2")
    widths = [bar.get_width() for bar in draw_sweep(summary).axes[0].patches]
    assert widths == [task["cost"] for task in summary["tasks"]]
