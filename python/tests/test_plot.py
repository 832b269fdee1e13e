import io
import pickle
import sys

import matplotlib
import numpy as np
import pytest
from matplotlib.collections import QuadMesh
from matplotlib.figure import Figure

import hopsweep

pytestmark = pytest.mark.filterwarnings("ignore:(?!Glyph):UserWarning", "error:Glyph")

HEBB = {"neurons": 100, "trials": 10, "model": {"kind": "hopfield"}}
COUNTS = {"patterns": {"count": [2, 8, 14, 20, 30]}}


def new_axes():
    return Figure(layout="constrained").subplots()


def shown_text(ax):
    """The figure as SVG, in which plain text stays text and mathtext is set letter by letter."""
    svg = io.StringIO()
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        ax.figure.savefig(svg, format="svg")
    return svg.getvalue()


def test_the_main_plot_has_the_curve_and_no_title():
    results = hopsweep.sweep(HEBB | COUNTS)
    ax = results.plot()
    assert (ax.get_title(), ax.get_xlabel()) == ("", "Patterns P")
    assert ax.lines[0].get_xdata().tolist() == results.curve["patterns"].tolist()
    assert np.allclose(ax.lines[0].get_ydata(), results.curve["overlap"], atol=1e-6)
    assert ax.get_ylim()[0] < results.curve["overlap"].min()
    matplotlib.pyplot.close(ax.figure)


def test_a_theory_of_ones_own_joins_the_legend_and_the_limits():
    ax = new_axes()
    assert hopsweep.sweep(HEBB | COUNTS).plot(ax) is ax
    ours = [text.get_text() for text in ax.get_legend().get_texts()]
    ax.plot([1, 60], [1, -0.5], label="mine")
    assert [text.get_text() for text in ax.legend().get_texts()] == [*ours, "mine"]
    assert ax.get_xlim()[1] > 60 and ax.get_ylim()[0] < -0.5


def test_the_level_and_the_marks_can_be_left_out():
    results = hopsweep.sweep(HEBB | COUNTS)
    ax = results.plot(new_axes(), marks=False)
    assert ax.get_legend_handles_labels()[1] == ["hopfield", "Replica theory for N → ∞"]
    assert 1 < ax.get_ylim()[1] < results.plot(new_axes()).get_ylim()[1]


def test_limits_that_were_set_before_stay():
    ax = new_axes()
    ax.set_ylim(0.2, 0.3)
    hopsweep.sweep(HEBB | COUNTS).plot(ax)
    assert ax.get_ylim() == (0.2, 0.3) and ax.get_xlim()[1] > 30


def test_a_loaded_folder_has_a_plot_for_each_svg_file(tmp_path):
    keys = {"neurons": [60, 100], "cue": {"flip": [0, 0.1, 0.3, 0.5]}}
    hopsweep.sweep(HEBB | COUNTS | keys, out=tmp_path / "out")
    results = pickle.loads(pickle.dumps(hopsweep.load(tmp_path / "out")))
    assert sorted(results.plots) == sorted(path.stem for path in tmp_path.glob("out/*.svg"))
    assert {"curve", "map", "capacity", "basin", "spurious"} <= {*results.plots}
    for name in results.plots:
        ax = results.plot(new_axes(), name)
        svg = (tmp_path / "out" / f"{name}.svg").read_text()
        assert f">{ax.get_xlabel()}<" in svg and f">{ax.get_ylabel()}<" in svg


def test_a_map_lies_at_the_swept_values():
    results = hopsweep.sweep(HEBB | COUNTS | {"cue": {"flip": [0, 0.1, 0.4]}})
    ax = results.plot(new_axes(), "map")
    (mesh,) = [child for child in ax.collections if isinstance(child, QuadMesh)]
    overlaps = results.curve["overlap"].reshape(5, 3).T
    assert np.allclose(mesh.get_array().reshape(3, 5), overlaps, atol=1e-6)
    # The cells are equal, so the middle values of both keys are in the middle of the frame.
    middle = ax.transAxes.inverted().transform(ax.transData.transform([14, 0.1]))
    assert np.allclose(middle, 0.5)


def test_a_capacity_that_outgrows_n_has_a_logarithmic_axis():
    model = {"kind": "dense", "interaction": 3}
    keys = {"neurons": [20, 30, 40], "patterns": {"count": "search"}, "model": model}
    results = hopsweep.sweep(HEBB | keys)
    ax = results.plot(new_axes())
    assert (ax.get_xscale(), ax.get_yscale()) == ("linear", "log")
    assert np.allclose(ax.lines[0].get_ydata(), results.capacity["patterns"], atol=0.01)


@pytest.mark.parametrize("count", [5, [5, 9]])
def test_names_stay_text(count):
    names = ["$x^$", "_mine", r"a\$b$"]
    models = [{"kind": "hopfield", "name": name} for name in names]
    results = hopsweep.sweep(HEBB | {"patterns": {"count": count}, "model": models})
    svg = shown_text(results.plot(new_axes()))
    assert all(f"{name}</text>" in svg for name in names)


def test_measures_and_parameters_are_plotted_under_their_names(tmp_path):
    def fading(patterns, decay_rate):
        return patterns.T * decay_rate ** np.arange(len(patterns))[::-1] @ patterns

    def mean(states, targets, patterns):
        return states.mean(axis=1)

    model = {"kind": "hopfield", "rule": fading, "parameters": {"decay_rate": [0.5, 0.9, 1]}}
    keys = {"patterns": {"count": 9}, "model": model}
    measures = {"mean_state": mean, "../$m$": mean}
    results = hopsweep.sweep(HEBB | keys, measure=measures, out=tmp_path / "out")
    assert sorted(results.plots) == sorted(path.stem for path in tmp_path.glob("out/*.svg"))
    ax = results.plot(new_axes(), "measure-mean_state")
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Decay rate", "Mean state")
    assert np.allclose(ax.lines[0].get_ydata(), results.curve["mean_state"], atol=1e-6)
    assert ">../$m$</text>" in shown_text(results.plot(new_axes(), "measure-2"))


def test_bad_arguments_are_named():
    results = hopsweep.sweep(HEBB | COUNTS)
    with pytest.raises(hopsweep.InputError, match="has the plots curve, recalled"):
        results.plot(name="map")
    with pytest.raises(hopsweep.InputError, match="give `name`"):
        results.plot("curve")


def test_without_matplotlib_the_error_says_what_to_install(monkeypatch):
    results = hopsweep.sweep(HEBB | COUNTS)
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    monkeypatch.delitem(sys.modules, "hopsweep._plot", raising=False)
    monkeypatch.delattr(hopsweep, "_plot", raising=False)
    with pytest.raises(ImportError, match="pip install matplotlib"):
        results.plot()


def test_curves_take_the_users_labels_and_colours_and_theory_can_be_left_out():
    model = {"kind": "hopfield", "rule": ["hebb", "storkey"]}
    results = hopsweep.sweep(HEBB | COUNTS | {"model": model})
    assert any(
        "theory" in label for label in results.plot(new_axes()).get_legend_handles_labels()[1]
    )

    ax = results.plot(new_axes(), theory=False, labels=["Hebb", r"$\gamma$"], colors=["k", "0.5"])
    labels = ax.get_legend_handles_labels()[1]
    assert labels[:2] == ["Hebb", r"$\gamma$"] and not any("theory" in label for label in labels)
    assert [line.get_color() for line in ax.lines[:2]] == ["k", "0.5"]
    colours = [matplotlib.colors.to_rgb(line.get_color()) for line in ax.lines]
    colours += [band.get_facecolor()[0][:3] for band in ax.collections]
    assert all(red == green == blue for red, green, blue in colours)

    with pytest.raises(hopsweep.InputError, match="1 entries for 2 curves"):
        results.plot(new_axes(), labels="Hebb")
    with pytest.raises(hopsweep.InputError, match="'blak'"):
        results.plot(new_axes(), colors=["blak", "red"])
