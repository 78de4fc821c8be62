"""The panels' style sheet, and small pieces of HTML. Colours come from Jupyter's theme."""

from collections.abc import Iterable, Mapping
from html import escape
from typing import Any

import ipywidgets as widgets
import pandas as pd

from ._glossary import MEANINGS
from ._keyboard import Keyboard

_SHEET = """<style>
.ek-panel { color: var(--jp-ui-font-color1, #222); font-size: 12px; }
.ek-panel .widget-html, .ek-panel .widget-html-content { line-height: 1.35; height: auto; font-size: 12px;
  color: inherit; min-width: 0; }
.ek-workbench .widget-tab > .widget-tab-contents { padding: 4px 0 0; border-width: 1px 0 0; }
.ek-workbench .widget-tab > .lm-TabBar .lm-TabBar-tab { flex: 0 1 auto; min-width: 0;
  padding: 0 8px; }
.ek-panel select { text-overflow: ellipsis; }
.ek-panel h4 { margin: 10px 0 2px; }
.ek-panel .ek-bar { align-items: center; flex-wrap: wrap; }
.ek-panel .ek-bar .jupyter-button { padding: 0 7px; }
.ek-panel .ek-page .widget-toggle-button { padding: 0 5px; margin: 0 1px; font-size: 12px; }
.ek-panel .ek-controls { flex: 0 0 236px; padding-right: 8px; overflow: visible; }
.ek-panel .ek-wide { flex-wrap: wrap; height: auto; }
.ek-panel .ek-wide > label { flex-basis: 100%; text-align: left; height: 18px; line-height: 18px; }
.ek-panel .ek-wide > select { height: var(--jp-widgets-inline-height); }
.ek-panel .ek-controls > *, .ek-panel .ek-control > * { max-width: 224px; flex-shrink: 0; }
.ek-panel .ek-control { margin-top: 4px; overflow: visible; position: relative; }
.ek-panel .ek-control .widget-html, .ek-panel .ek-control .widget-html-content { overflow: visible;
  position: static; }
/* A control's help shows while the mouse or the keyboard is on it, so that all controls fit beside the plots. */
.ek-panel .ek-control .ek-help { display: none; position: absolute; top: 100%; left: 0; z-index: 20; width: 212px;
  padding: 4px 6px; pointer-events: none; color: inherit; background: var(--jp-layout-color2, #eee);
  border-radius: 3px; }
.ek-panel .ek-control .ek-help:empty { visibility: hidden; }
.ek-panel .ek-control:hover .ek-help { display: block; }
.ek-panel .ek-controls:not(:hover) .ek-control:has(:focus-visible) .ek-help { display: block; }
.ek-panel .ek-switch { width: auto; height: auto; line-height: 1.35; overflow: visible; }
.ek-panel .ek-close label { height: auto; line-height: 18px; }
.ek-panel .ek-switch label { font-size: 12px; white-space: normal; overflow: visible; }
.ek-panel .ek-switch input[type=checkbox] { margin: 0 5px 0 0; vertical-align: -2px; }
/* The ring lies within its control, since a widget's box cuts off what is outside. */
:is(.ek-panel, .ek-workbench .lm-TabBar) :is(:focus-visible, .noUi-handle:focus-visible) {
  outline: 2px solid var(--jp-ui-font-color0, #000) !important; outline-offset: -2px; }
.ek-panel .ek-body { overflow: visible; }
/* The arrow of a list is black in JupyterLab's dark theme too. */
[data-jp-theme-light="false"] .ek-panel select { appearance: auto; background-image: none; color-scheme: dark;
  padding-right: 0; }
.ek-panel .ek-control > * { margin: 0 2px; }
.ek-panel .ek-row { align-items: center; overflow: visible; }
.ek-panel .ek-row > * { height: 20px; line-height: 20px; margin: 0; flex: 0 0 auto; }
.ek-panel .ek-row > .widget-slider { flex: 1 1 0; width: auto; min-width: 0; margin-right: 4px; }
.ek-panel .ek-row .slider-container { min-width: 0; flex: 1 1 0; }
.ek-panel .ek-value input[type=text] { height: 20px; padding: 0 3px; font-size: 12px; text-align: right; }
.ek-panel .ek-control .ek-error { font-size: 11px; }
.ek-panel .ek-said { min-height: 15px; margin: 0 2px; }
.ek-panel .ek-methods { margin-right: 20px; }
.ek-panel .ek-buttons .jupyter-button, .ek-panel .ek-view .widget-toggle-button { padding: 0 6px; font-size: 12px; }
.ek-panel .ek-buttons .jupyter-button { flex: 1 1 auto !important; }
.ek-panel :is(.ek-view, .ek-kind) { margin: 0 0 4px; }
.ek-panel .ek-sentence { margin: 2px 0; user-select: all; }
.ek-panel .ek-comparison :is(th, td) { padding: 2px 4px; }
.ek-panel .ek-scope { margin: 0 2px; }
.ek-panel .ek-plots { flex: 1 1 0; min-width: 0; overflow-x: auto; }
.ek-panel .ek-help { color: var(--jp-ui-font-color2, #666); font-size: 11px; }
.ek-panel .ek-figures span { margin-right: 14px; display: inline-block; }
.ek-panel .ek-error, .ek-panel .ek-warning { border-left: 4px solid #D55E00; padding: 4px 8px; margin: 4px 0;
  background: rgba(213, 94, 0, .12); }
.ek-panel .ek-warning { border-color: #E69F00; background: rgba(230, 159, 0, .12); }
.ek-panel pre { margin: 4px 0; padding: 8px; background: var(--jp-layout-color2, #eee); color: inherit;
  white-space: pre-wrap; font-size: 12px; }
.ek-panel .ek-note { border-left: 4px solid #0072B2; padding: 4px 8px; margin: 4px 0;
  background: rgba(0, 114, 178, .1); }
.ek-panel .ek-table { max-height: 220px; overflow: auto; }
.ek-panel table { border-collapse: collapse; font-size: 11px; }
.ek-panel th, .ek-panel td { padding: 2px 8px; text-align: right; white-space: nowrap;
  border-bottom: 1px solid var(--jp-border-color2, #ddd); }
</style>"""


def style_sheet() -> Any:
    """The hidden part that every panel holds: its styles, and its care of the keyboard."""
    return widgets.Box([widgets.HTML(_SHEET), Keyboard()], layout={"display": "none"})


def close_tree(widget: Any, keep: Any = None) -> None:
    """Close a widget with all that it holds, but for ``keep``. ipywidgets keeps each one alive until then."""
    if widget is keep:
        return
    for child in getattr(widget, "children", ()):
        close_tree(child, keep)
    for part in (getattr(widget, "layout", None), getattr(widget, "style", None)):
        if isinstance(part, widgets.Widget):
            part.close()
    widget.close()


def styled(widget: Any, *classes: str) -> Any:
    for name in classes:
        widget.add_class(name)
    return widget


def button(label: str, action: Any, tooltip: str = "", **options: Any) -> Any:
    made = widgets.Button(description=label, tooltip=tooltip, layout={"width": "auto", "flex": "0 0 auto"}, **options)
    made.on_click(lambda _: action())
    return made


def dropdown(label: str, options: Any, width: int, **settings: Any) -> Any:
    layout = {"width": f"{width}px"}
    return widgets.Dropdown(
        description=label, options=options, layout=layout, style={"description_width": "auto"}, **settings
    )


def help_line(text: str) -> str:
    return f'<div class="ek-help">{escape(text)}</div>'


def error_box(message: str, trace: str = "") -> str:
    details = f"<details><summary>Traceback</summary><pre>{escape(trace)}</pre></details>" if trace else ""
    return f'<div class="ek-error" role="alert">{escape(message)}{details}</div>'


def warning_boxes(messages: Iterable[str]) -> str:
    """The first few, with the rest folded away."""
    boxes = [f'<div class="ek-warning">{escape(message)}</div>' for message in dict.fromkeys(messages)]
    rest = f"<details><summary>{len(boxes) - 3} more</summary>{''.join(boxes[3:])}</details>" if len(boxes) > 3 else ""
    return "".join(boxes[:3]) + rest


def note_box(message: str) -> str:
    return f'<div class="ek-note">{escape(message)}</div>'


def code_block(code: str) -> str:
    return f'<pre class="ek-code">{escape(code)}</pre>'


def figures_line(figures: Mapping[str, str], title: str = "", meaning: str = "") -> str:
    """Names and values on one line. ``meaning`` explains those figures that the glossary lacks."""
    items = [f"<span><i>{escape(title)}</i></span>"] if title else []
    for name, value in figures.items():
        tooltip = escape(MEANINGS.get(name, meaning))
        items.append(f'<span title="{tooltip}">{escape(name)} <b>{escape(value)}</b></span>')
    return f'<div class="ek-figures">{"".join(items)}</div>'


def table(frame: pd.DataFrame, most: int = 200, digits: int = 2) -> str:
    cells = frame.to_html(index=False, border=0, max_rows=most, na_rep="", float_format=lambda v: f"{v:.{digits}f}")
    return f'<div class="ek-table">{cells}</div>'
