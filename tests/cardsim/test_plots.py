import sys
from xml.etree import ElementTree

import numpy as np
import pytest

from apdu.errors import InputError, MissingExtraError
from bit_templates.sketch import Mark, Raster, Sketch
from cardsim.matching.matcher import Comparison
from cardsim.plots import check_plot_path, plot_comparison, plot_errors, plot_fingers, plot_fitting
from cardsim.plots.error_rates import rates
from cardsim.plots.layers import moved
from tests.apdu.spellings import log
from tests.cardsim.inspection.samples import OK, block, cli, group, record, verify, wrapped

MARKS = (Mark("ending", 2, 3, (0,)), Mark("bifurcation", 8, 9, (90,)), Mark("ending", 5, 1, (45,)), Mark("core", 5, 5))
GRID = Raster(np.linspace(0, 1, 12, dtype=np.float32).reshape(4, 3), 3, 3)
FINGER = Sketch(10, 12, MARKS, (np.array([[2.0, 3.0], [6.0, 3.0]]),), GRID, GRID)


@pytest.fixture
def svg(tmp_path):
    pytest.importorskip("matplotlib")
    return tmp_path / "picture.svg"


def texts(path):
    return [each.text for each in ElementTree.parse(path).iter("{http://www.w3.org/2000/svg}text")]


def test_titles_stay_text_and_the_legend_names_all_that_is_drawn(svg):
    plot_fingers([("$\\bad$ <b>&\x1b指", FINGER), ("empty", Sketch(0, 0))], svg)
    wanted = {"$\\bad$ <b>&\ufffd指", "ending", "bifurcation", "core", "skeleton line", "x (mm)", "y (mm)"}
    assert wanted <= set(texts(svg))
    assert "delta" not in texts(svg)


def test_fitting_finds_what_was_kept_despite_the_shift(svg):
    kept = moved(Sketch(10, 12, (MARKS[0], MARKS[2])), (-1.5, 2.0))
    plot_fitting(FINGER, Sketch(10, 12, MARKS[:3]), kept, (-1.5, 2.0), svg)
    assert {"kept 2 of 3 minutiae", "kept ending", "dropped bifurcation"} <= set(texts(svg))
    assert "dropped ending" not in texts(svg)


def test_a_turn_is_counter_clockwise_on_screen():
    turned = moved(FINGER, (1, 0), 90)
    assert (turned.marks[0].x, turned.marks[0].y, *turned.marks[0].angles) == pytest.approx((4, -2, 90))
    assert turned.lines[0] == pytest.approx(np.array([[4, -2], [4, -6]]))


def test_comparison(svg):
    plot_comparison(FINGER, FINGER, Comparison(0.25, (((2, 3), (2, 3)),), 350.0), 0.5, svg)
    assert {"no match: score 0.250, threshold 0.500, 1 pair (filled)", "probe turned by -10°"} <= set(texts(svg))


def test_error_rates(svg):
    genuine, impostor = np.array([0, 1, 1, 2]), np.array([8, 2, 0, 0])
    fmr, fnmr = rates(genuine, impostor)
    assert (list(fmr), list(fnmr)) == (pytest.approx([1, 0.2, 0, 0, 0]), [0, 0, 0.25, 0.5, 1])
    plot_errors({"_set": (genuine, impostor), "no pairs": (0 * genuine, impostor)}, 0.5, svg)
    assert texts(svg).count("_set") == 2
    with pytest.raises(InputError, match="both genuine and impostor"):
        plot_errors({"no pairs": (0 * genuine, impostor)}, 0.5, svg)


def test_what_cannot_be_written_is_refused_first(tmp_path, monkeypatch, capsys):
    assert ".png or .svg" in cli(capsys, "inspect", "missing.fmr", "--plot", tmp_path / "x.pdf")[2]
    with pytest.raises(InputError, match="no folder"):
        check_plot_path(tmp_path / "none/x.png")
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(MissingExtraError, match=r"\[image\]"):
        check_plot_path(tmp_path / "x.PNG")


def test_inspect_draws_the_chosen_finger_or_says_why_not(svg, capsys):
    two = record(positions=(2, 7)).hex()
    assert cli(capsys, "inspect", two, "--finger", "left-index", "--plot", svg)[0] == 0
    assert [text for text in texts(svg) if "minutiae" in text] == ["left index: 20 minutiae"]
    for arguments in ([two, "--finger", "left-thumb"], [group().hex()]):
        code, _, err = cli(capsys, "inspect", *arguments, "--plot", svg)
        assert (code, "nothing to draw" in err) == (2, True)


def test_inspect_draws_the_probes_of_a_trace_as_png(svg, capsys):
    png = svg.with_suffix(".png")
    svg.write_bytes(log([(verify(wrapped(block(13))), OK)]))
    assert cli(capsys, "inspect", svg, "--plot", png)[0] == 0
    assert png.read_bytes().startswith(b"\x89PNG")
