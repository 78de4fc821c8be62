// Shows a Bokeh document that lives in the kernel, and passes changes both ways.
const scope = (globalThis.eyekitBokeh ??= {});
const BUSY_AFTER_MS = 400;
const SEND_EVERY_MS = 30;
const RESIZED_AFTER_MS = 150;
const THEME_LOADED_AFTER_MS = 300;
const ASK_AGAIN_AFTER_MS = 8000;

function install(source) {
  // BokehJS attaches itself to `this`, which keeps our copy apart from any other on the page.
  if (scope.Bokeh || !source?.byteLength) return;
  new Function(new TextDecoder().decode(source)).call(scope);
  for (const patch of PATCHES) {
    try {
      patch(scope.Bokeh.require);
    } catch (error) {
      // Each reaches into BokehJS. A version without that part draws all the same, only less well.
      console.debug("BokehJS was left as it is:", patch.name, error);
    }
  }
}

// The colour behind an element if that is dark, as "#rrggbb", and otherwise null. This needs no word from the front end.
function darkGroundOf(element) {
  for (let node = element.parentElement; node; node = node.parentElement) {
    const colour = getComputedStyle(node).backgroundColor;
    const [red, green, blue, alpha = 1] = (colour.startsWith("rgb") && colour.match(/[\d.]+/g) || [0, 0, 0, 0]).map(Number);
    if (alpha < 0.5) continue;
    if (red + green + blue > 3 * 128) return null;
    return "#" + [red, green, blue].map((part) => Math.round(part).toString(16).padStart(2, "0")).join("");
  }
  return null;
}

// A document or a patch, for a ground of this colour. The kernel's figure stays on white, as a paper needs it.
function parsed(json, ground) {
  if (!ground) return JSON.parse(json);
  // PAPER, INK, LABEL, FAINT and BLUE of common/_colours.py.
  const opposites = {
    "#FFFFFF": ground, "#222222": "#eeeeee", "#434343": "#c8c8c8", "#e4e4e4": "#3c3c3c", "#0072B2": "#3a9bdc",
  };
  const exchanged = (colour) => (Object.hasOwn(opposites, colour) ? opposites[colour] : colour);
  // Heat maps, their scales and pictures are light. They are dimmed, so that the marks on them, now light too, show.
  const dimmed = (alpha) => (alpha < 1 ? alpha / 2 : alpha);
  const changed = (value, change) => (value?.type === "value" ? { ...value, value: change(value.value) } : change(value));
  return JSON.parse(json, (key, value) => {
    if (key.endsWith("_color")) return changed(value, exchanged);
    if (key === "global_alpha" || key === "scale_alpha") return changed(value, dimmed);
    return value;
  });
}

function render({ model, el }) {
  const me = Math.random().toString(36).slice(2);
  const host = el.appendChild(document.createElement("div"));
  host.style.cssText = "min-height:60px";
  host.textContent = "The plot appears when the kernel is free.";
  let doc, views;
  let live = false;
  let gone = false;
  let ground = null;
  let sentRoom = "";
  let lastSent = 0;
  let turn = Promise.resolve();
  const outgoing = [];

  // Drawing is asynchronous, so messages wait their turn: no patch may overtake its document.
  const inTurn = (job) => (turn = turn.then(job).catch((error) => console.error("eyekit_nb:", error)));

  function clear() {
    if (!doc) return;
    const all = scope.Bokeh.documents;
    all.splice(all.indexOf(doc), 1);
    views?.clear();
    doc = views = null;
  }

  async function draw(json) {
    clear();
    if (gone) return;
    host.replaceChildren();
    ground = darkGroundOf(el);
    doc = scope.Bokeh.require("document").Document.from_json(parsed(json, ground));
    views = await scope.Bokeh.require("embed/standalone").add_document_standalone(doc, host);
  }

  function flush() {
    const events = outgoing.splice(0);
    lastSent = performance.now();
    if (!doc) return;
    const patch = JSON.stringify(doc.create_json_patch(events), (_, value) => value?.to_base64?.() ?? value);
    model.send({ view: me, patch });
  }

  async function handle(message, raw) {
    const buffers = raw.map((b) => b.buffer.slice(b.byteOffset, b.byteOffset + b.byteLength));
    if (message.to === me) {
      if (live && darkGroundOf(el) === ground) return; // the answer to a question that was asked twice
      install(buffers[0]);
      live = true;
      await draw(message.json);
      doc?.on_change((event) => {
        if (event.sync !== false && outgoing.push(event) === 1) {
          setTimeout(flush, lastSent + SEND_EVERY_MS - performance.now());
        }
      });
      el.dataset.ready = "1";
    } else if (live && !message.to && message.skip !== me) {
      doc?.apply_json_patch(parsed(message.json, ground), new Map(message.ids.map((id, i) => [id, buffers[i]])));
    }
  }

  // A busy or absent kernel cannot answer, so the document as it was when displayed stands in.
  const preview = () => !live && scope.Bokeh && model.get("snapshot") && draw(model.get("snapshot"));
  const timer = setTimeout(() => inTurn(preview), BUSY_AFTER_MS);
  const receive = (message, raw) => inTurn(() => handle(message, raw));
  model.on("msg:custom", receive);

  // A view in a hidden tab, or one that is not on the page yet, has no room to report.
  const room = () => (host.clientWidth ? [host.clientWidth, window.innerHeight] : null);

  function tell(message) {
    sentRoom = String(room());
    try {
      model.send({ view: me, room: room(), ...message });
    } catch {
      // An exported page has no kernel to ask.
    }
  }

  function follow() {
    if (!room()) return;
    if (live && darkGroundOf(el) !== ground) tell({ need_js: false });
    else if (String(room()) !== sentRoom) tell({});
  }

  let waiting;
  const followAfter = (delay) => () => {
    clearTimeout(waiting);
    waiting = setTimeout(follow, sentRoom === "null" ? 0 : delay);
  };
  const resized = followAfter(RESIZED_AFTER_MS);
  const sizes = new ResizeObserver(resized);
  const themes = new MutationObserver(followAfter(THEME_LOADED_AFTER_MS));
  sizes.observe(host);
  window.addEventListener("resize", resized);
  for (const node of [document.documentElement, document.body]) themes.observe(node, { attributes: true });

  // A message can be lost, as when the connection is made anew. A busy kernel answers them all, so they get rarer.
  let asking;
  function ask(patience) {
    if (live) return;
    tell({ need_js: !scope.Bokeh });
    asking = setTimeout(() => ask(3 * patience), patience);
  }
  ask(ASK_AGAIN_AFTER_MS);

  return () => {
    gone = true;
    clearTimeout(timer);
    clearTimeout(waiting);
    clearTimeout(asking);
    sizes.disconnect();
    themes.disconnect();
    window.removeEventListener("resize", resized);
    model.off("msg:custom", receive);
    inTurn(clear);
  };
}

export default { initialize: ({ model }) => install(model.get("library")), render };
