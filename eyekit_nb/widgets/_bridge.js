// Shows a Bokeh document that lives in the kernel, and passes changes both ways.
const scope = (globalThis.eyekitBokeh ??= {});
const BUSY_AFTER_MS = 400;

function install(source) {
  // BokehJS attaches itself to `this`, which keeps our copy apart from any other on the page.
  if (!scope.Bokeh && source?.byteLength) new Function(new TextDecoder().decode(source)).call(scope);
}

function render({ model, el }) {
  const me = Math.random().toString(36).slice(2);
  const host = el.appendChild(document.createElement("div"));
  host.style.cssText = "background:#fff;color:#555;border-radius:4px;min-height:60px";
  host.textContent = "The plot appears when the kernel is free.";
  let doc, views, live = false, gone = false, outgoing = [], turn = Promise.resolve();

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
    doc = scope.Bokeh.require("document").Document.from_json(JSON.parse(json));
    views = await scope.Bokeh.require("embed/standalone").add_document_standalone(doc, host);
  }

  function flush() {
    const events = outgoing.splice(0);
    if (!doc) return;
    const patch = JSON.stringify(doc.create_json_patch(events), (_, value) => value?.to_base64?.() ?? value);
    model.send({ view: me, patch });
  }

  async function handle(message, raw) {
    const buffers = raw.map((b) => b.buffer.slice(b.byteOffset, b.byteOffset + b.byteLength));
    if (message.to === me) {
      install(buffers[0]);
      live = true;
      await draw(message.json);
      doc?.on_change((event) => {
        if (event.sync !== false && outgoing.push(event) === 1) setTimeout(flush, 15);
      });
      el.dataset.ready = "1";
    } else if (live && !message.to && message.skip !== me) {
      doc?.apply_json_patch(JSON.parse(message.json), new Map(message.ids.map((id, i) => [id, buffers[i]])));
    }
  }

  // A busy or absent kernel cannot answer, so the document as it was when displayed stands in.
  const preview = () => !live && scope.Bokeh && model.get("snapshot") && draw(model.get("snapshot"));
  const timer = setTimeout(() => inTurn(preview), BUSY_AFTER_MS);
  const receive = (message, raw) => inTurn(() => handle(message, raw));
  model.on("msg:custom", receive);
  try {
    model.send({ view: me, need_js: !scope.Bokeh });
  } catch {
    // An exported page has no kernel to ask.
  }
  return () => {
    gone = true;
    clearTimeout(timer);
    model.off("msg:custom", receive);
    inTurn(clear);
  };
}

export default { initialize: ({ model }) => install(model.get("library")), render };
