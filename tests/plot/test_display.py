"""What a notebook stores when a plot is displayed."""

import base64
import io
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from PIL import Image

import eyekit_nb as ek
from eyekit_nb.widgets.frame import _bridge
from tests.plot.pixels import RED, at, bare

WIDGET = "application/vnd.jupyter.widget-view+json"


@pytest.fixture
def view(opened, monkeypatch):
    monkeypatch.delenv("EYEKIT_NB_PICTURES", raising=False)
    plot = bare()
    plot.quad([1], [4], [8], [6], color="red")
    return opened(ek.show(plot))


def stored_picture(data):
    with Image.open(io.BytesIO(base64.b64decode(data["image/png"]))) as image:
        return np.asarray(image)


def test_a_live_plot_has_a_picture_only_on_request(view, monkeypatch):
    data, _ = view._repr_mimebundle_()
    assert set(data) == {WIDGET, "text/plain"}
    assert "%env EYEKIT_NB_PICTURES=1" in data["text/plain"]
    monkeypatch.setenv("EYEKIT_NB_PICTURES", "1")
    data, _ = view._repr_mimebundle_()
    assert WIDGET in data
    assert at(stored_picture(data), 2, 7) == RED


def test_a_program_that_runs_the_notebook_gets_the_picture_in_place_of_the_widget(view, monkeypatch):
    monkeypatch.setattr(_bridge, "get_ipython", lambda: SimpleNamespace(kernel=SimpleNamespace(_allow_stdin=False)))
    data, _ = view._repr_mimebundle_()
    assert WIDGET not in data
    assert at(stored_picture(data), 2, 7) == RED


def test_colab_is_told_how_to_load_the_widgets(view, readers, opened, monkeypatch):
    shown = [view, opened(ek.widgets.QualityPanel(readers)), opened(ek.explore(readers)), opened(ek.explore())]
    colab = SimpleNamespace(
        enable_custom_widget_manager=lambda: None, _widgets=SimpleNamespace(_installed_url="manager.js")
    )
    monkeypatch.setitem(sys.modules, "google.colab.output", colab)
    for widget in shown:
        _, metadata = widget._repr_mimebundle_()
        assert metadata == {WIDGET: {"colab": {"custom_widget_manager": {"url": "manager.js"}}}}
