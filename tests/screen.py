"""What a person sees of a panel and does to it, by way of the widgets that a browser would show."""

import html
import re

import ipywidgets as widgets


def every(widget):
    yield widget
    for child in getattr(widget, "children", ()):
        yield from every(child)


def classed(root, name):
    (found,) = {id(widget): widget for widget in every(root) if f"ek-{name}" in widget._dom_classes}.values()
    return found


def part(root, name, kind):
    return next(widget for widget in every(classed(root, name)) if isinstance(widget, kind))


def box(root, name):
    return part(root, name, widgets.Text)


def number_in(root, name):
    """The number on show for a parameter, or None if it is off."""
    return float(box(root, name).value) if box(root, name).value else None


def type_in(root, name, text):
    box(root, name).value = text


def press(root, label):
    next(widget for widget in every(root) if isinstance(widget, widgets.Button) and widget.description == label).click()


def text_of(root):
    """All words on show, without the style sheets."""
    shown = (w.value for w in every(root) if isinstance(w, widgets.HTML) and not w.value.startswith("<style"))
    return " ".join(html.unescape(re.sub(r"<[^>]+>", "", value)) for value in shown)
