// Changes to BokehJS, for speed and for the mouse. _bridge.js applies each by itself, and does without one that fails.
const PATCHES = [
  // Marks on the upper canvas (see `on_top` in plot/_theme.py) must stay within the axes, as all others do.
  function clipUpperCanvas(require) {
    const marks = require("models/renderers/glyph_renderer").GlyphRendererView.prototype;
    Object.defineProperty(marks, "needs_clip", { get: () => true });
  },
  // Bokeh takes a button held for 300 ms as a long press, after which no drag begins. People do aim for that long.
  function allowSlowDrags(require) {
    require("core/ui_gestures").UIGestures.press_threshold = 60_000;
  },
  // New data make a renderer rebuild its marks up to three times: for the data, their number, and a glyph's size.
  function rebuildMarksOnce(require) {
    const marks = require("models/renderers/glyph_renderer").GlyphRendererView.prototype;
    const rebuild = marks.update_data;
    if (!rebuild) return;
    const waiting = new WeakSet();
    marks.update_data = async function (changedRows) {
      if (changedRows) return rebuild.call(this, changedRows);
      if (waiting.has(this)) return;
      waiting.add(this);
      await null; // until the whole patch has been applied
      waiting.delete(this);
      return rebuild.call(this);
    };
  },
  // A renderer works out its marks five times: as they are, selected, not selected, muted and thinned out.
  // The last four can wait until they are painted, which is seldom.
  function deferSpareMarks(require) {
    const marks = require("models/renderers/glyph_renderer").GlyphRendererView.prototype;
    const plainKinds = ["Quad", "VStrip", "Scatter", "Line", "Rect", "Ellipse"]; // images and text load by themselves
    const steps = ["set_data", "set_visuals", "after_visuals", "map_data"];
    function defer(spare) {
      if (![...steps, "paint"].every((name) => spare?.[name])) return;
      const owed = new Map();
      for (const name of steps) {
        const step = spare[name];
        spare[name] = (source, rows) => void owed.set(name, () => step.call(spare, source, rows));
      }
      const paint = spare.paint;
      spare.paint = (...what) => {
        for (const name of steps) owed.get(name)?.();
        owed.clear();
        paint.apply(spare, what);
      };
    }
    const initialize = marks.lazy_initialize;
    marks.lazy_initialize = async function () {
      await initialize.call(this);
      if (!plainKinds.includes(this.model.glyph.type)) return;
      [this.selection_glyph, this.nonselection_glyph, this.muted_glyph, this.decimated_glyph].forEach(defer);
    };
  },
  // Half of a repaint goes into working out styles that have not changed, which the next three spare.
  // Every renderer rewrites its style sheet when it is painted, nearly always with the same text.
  function keepStyleSheets(require) {
    const sheet = require("core/dom").InlineStyleSheet.prototype;
    const update = sheet._update;
    if (update) sheet._update = function (css) { if (css !== this.css) update.call(this, css); };
  },
  // Every colour and font is looked up as a CSS variable. We set none.
  function skipCssVariables(require) {
    const visuals = require("core/visuals/visual").VisualProperties.prototype;
    if (visuals._get_css_value) visuals._get_css_value = () => "";
  },
  // Every label asks the page for its font size, which matters only for sizes in em. Ours are in px.
  function fixBaseFontSize(require) {
    const plot = require("models/plots/plot_canvas").PlotView.prototype;
    Object.defineProperty(plot, "base_font_size", { get: () => 13 });
  },
];
