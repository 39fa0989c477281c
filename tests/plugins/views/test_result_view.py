import itertools
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import statehsp
from statehsp import StateHSPError
from statehsp.states import VectorState
from statehsp_plugins.views.result import draw


def result(sites, answer, /, **changes):
    return {
        "application": "any",
        "backend": "numpy",
        "epsilon": 0.01,
        "delta": 0.01,
        "seed": 1,
        "group": [2] * sites,
        "subgroup": {"generators": [[1] * sites]},
        "answer": answer,
        "cost": {"copies": 90, "queries": 0},
        "sites": [f"q[{i}]" for i in range(sites)],
        **changes,
    }


def texts(axes):
    """The labels of a diagram, in reading order."""
    placed = [text for text in axes.texts if text.get_text()]
    return [t.get_text() for t in sorted(placed, key=lambda t: t.get_position()[::-1])]


def candidate(element, overlap):
    return {"element": element, "overlap": overlap, "interval": [overlap - 0.1, overlap + 0.05]}


@pytest.mark.parametrize(
    ("name", "start"), [("png", b"\x89PNG"), ("SVG", b"<?xml"), ("pdf", b"%PDF")]
)
def test_each_format_is_written_whole(name, start):
    statehsp.run("translation", [0, 1, 0, 0], seed=1, backend="numpy", plot=f"a b.{name}")
    [written] = Path().iterdir()
    assert written.read_bytes().startswith(start)


@pytest.mark.parametrize("name", ["a.bmp", "a", "nowhere/a.png", "folder.png"])
def test_a_bad_path_can_be_refused_before_the_run(name):
    Path("folder.png").mkdir()
    with pytest.raises(StateHSPError, match=name):
        draw.check(name)


@pytest.mark.parametrize("sites", [7, 400])
def test_every_site_shows_its_factor_by_letter(sites):
    parts = [list(range(first, sites, 3)) for first in range(3)]
    [axes] = draw(result(sites, {"factors": parts})).axes
    assert texts(axes) == ["ABC"[site % 3] for site in range(sites)]


def test_at_400_sites_the_labels_are_large_enough_and_do_not_touch():
    figure = draw(result(400, {"factors": [[site, site + 1] for site in range(0, 400, 2)]}))
    figure.draw_without_rendering()
    labels = figure.axes[0].texts
    assert min(label.get_size() for label in labels) >= 7
    boxes = [label.get_window_extent() for label in labels]
    assert not any(a.overlaps(b) for a, b in itertools.pairwise(boxes))


def test_the_stabilizer_table_has_letters_and_signs():
    [axes] = draw(result(2, {"stabilizers": ["-XY", "?IZ"]})).axes
    assert texts(axes) == ["X", "Y", "I", "Z"]
    assert [label.get_text() for label in axes.get_yticklabels()] == ["\N{MINUS SIGN}", "?"]
    [axes] = draw(result(2, {"weyl": [{"x": [2, 0], "z": [1, 0], "phase": 1 / 3}]})).axes
    assert (texts(axes), axes.get_yticklabels()[0].get_text()) == (["X²Z", "I"], "exp(2πi 1/3)")


@pytest.mark.parametrize("sites", [400, 1200])
def test_a_large_table_loses_no_mark(sites):
    strings = ["+" + "I" * sites] * (sites - 1) + ["-Y" + "I" * (sites - 2) + "Z"]
    x, z, signs = (
        im.get_array() for im in draw(result(sites, {"stabilizers": strings})).axes[0].images
    )
    assert (x.sum(), z.sum(), signs.sum()) == (1, 2, 1)
    assert x[-1, 0] == z[-1, 0] == z[-1, -1] == signs[-1, 0] == 1


def test_sites_share_a_number_just_when_a_translation_joins_them():
    answer = {"shape": [6, 6], "vectors": [[2, 1], [0, 3]], "phases": [0, 0.5]}
    [axes] = draw(result(36, answer)).axes
    numbers = np.reshape(texts(axes), (6, 6))
    moves = {(2 * a % 6, (a + 3 * b) % 6) for a in range(6) for b in range(6)}
    for move in np.ndindex(6, 6):
        assert ((np.roll(numbers, move, (0, 1)) == numbers) == (move in moves)).all()


@pytest.mark.parametrize(
    "answer",
    [
        {"factors": [[site] for site in range(1500)]},
        {"stabilizers": []},
        {"weyl": []},
        {"shape": [1500], "vectors": [[1500]], "phases": [0]},
        {"shape": [15, 10, 10], "vectors": [[1, 0, 1], [0, 1, 0], [0, 0, 5]], "phases": [0] * 3},
    ],
    ids=lambda answer: next(iter(answer)),
)
def test_extreme_answers_have_their_own_picture(answer):
    assert not draw(result(1500, answer)).axes[0].get_title("left").startswith("Subgroup")


@pytest.mark.parametrize("answer", [{"factors": [3, 5]}, {"stabilizers": 2}, {"logarithm": 7}])
def test_any_other_answer_shows_the_generators(answer):
    data = result(2, answer, group=[2**70, 6], subgroup={"generators": [[2**69, 3]]})
    assert texts(draw(data).axes[0]) == [str(2**69), "3"]


def test_generators_stand_beside_their_eigenvalues():
    [axes] = draw(result(2, {"phases": [0.5]})).axes
    assert [label.get_text() for label in axes.get_yticklabels()] == ["\N{MINUS SIGN}1"]


def test_a_run_that_may_be_drowned_says_so_and_claims_no_resolution():
    evidence = {"may_be_drowned": True, "rejected": candidate([1, 1], 0.02)}
    figure = draw(result(2, {}, guarantee="or noise has drowned it", evidence=evidence))
    assert texts(figure.axes[0]) == ["or noise has drowned it"]
    assert "ε" not in figure.get_supxlabel()


def test_an_inconclusive_result_shows_its_reason_and_candidates():
    evidence = {"generators": [candidate([1, 0], 0.5)], "rejected": candidate([1, 1], 0.4)}
    data = result(2, None, subgroup=None, reason="no clear gap", evidence=evidence)
    notice, chart = draw(data).axes
    assert texts(notice) == ["no clear gap"]
    ends = [lines.get_segments()[0][:, 0] for lines in chart.collections]
    assert np.allclose(ends, [[0.4, 0.55], [0.3, 0.45]])
    assert len({line.get_marker() for line in chart.lines}) == 2


def test_the_caller_s_axes_get_the_panels_in_order():
    figure = Figure()
    left, right = figure.subplots(1, 2)
    found = statehsp.run("copy-bound", size=3, seed=1)
    assert found.plot(axes=[left, right]) is figure
    assert figure.axes == [left, right]
    points = [[0, 0], *map(list, found.growth), [found.cost.copies, 3]]
    assert right.lines[0].get_xydata().tolist() == points
    with pytest.raises(StateHSPError, match="axes takes"):
        found.plot(axes=figure)


def test_names_stay_text():
    data = result(2, {"factors": [[0, 1]]}, sites=[r"$\nope$", "<b>\n"], backend="$^$")
    draw(data, "a.svg")
    assert "<b>" not in Path("a.svg").read_text(encoding="utf-8")


def test_a_notebook_gets_escaped_html_and_a_picture():
    state = VectorState(np.array([1, 0], complex), [2], ["<script>"])
    found = statehsp.run("stabilizer", state, seed=1, backend="numpy")
    assert "&lt;script&gt;" in found._repr_html_()
    assert found.plot()._repr_png_().startswith(b"\x89PNG")


def test_drawing_leaves_pyplot_unloaded():
    code = (
        "import sys, statehsp; statehsp.run('copy-bound', plot='a.png'); "
        "sys.exit('matplotlib.pyplot' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_the_exact_answer_leads_and_the_near_symmetries_follow():
    figure = statehsp.run("unentanglement", [1, 0, 0, 1e-3], seed=1).plot()
    assert [axes.get_title("left") for axes in figure.axes] == [
        "1 unentangled factor on 2 sites",
        "Near-symmetries, the best first",
    ]
    assert texts(figure.axes[1]) == ["the cut round 0, with purity 0.999998"]
    assert figure.axes[1].lines[0].get_xdata() == pytest.approx([2e-6], rel=1e-3)


def test_without_a_ranking_near_symmetries_are_marked_and_charted():
    stored = statehsp.run("unentanglement", [1, 0, 0, 1e-3], seed=1).to_dict()
    for key in ("exact_generators", "exact_answer", "approximate", "approximate_complete"):
        del stored[key]
    figure = statehsp.registry.load("view", "matplotlib")(stored)
    titles = [axes.get_title("left") for axes in figure.axes]
    assert titles[0].startswith("Not exact")
    assert (titles[1:3], texts(figure.axes[1])) == (
        ["2 factors on 2 sites", "Near-symmetries"],
        ["≈"] * 2,
    )


def test_symmetries_are_drawn_in_the_users_own_words():
    figure = statehsp.run("symmetry", [0, 1, -1, 0], generators=["ZI", "IZ"], seed=1).plot()
    assert texts(figure.axes[0]) == ["ZI * IZ = \N{MINUS SIGN}1"]
