// Keeps the keys that are pressed in a panel from the notebook, where A adds a cell and M changes this one's type.
const PANEL = ".ek-workbench, .ek-panel";

function keepFromTheNotebook(event) {
  const saves = (event.ctrlKey || event.metaKey) && event.key.toLowerCase() === "s";
  if (!saves) event.stopPropagation();
}

// A control's slider, box or list has no label of its own, so a screen reader is given the control's title.
function name(element) {
  const title = element.closest?.(".ek-control")?.querySelector(".ek-title");
  if (title && !title.contains(element)) element.setAttribute("aria-label", title.textContent.trim());
}

// A plot and its tools take the focus too, but lie in shadow roots, which the panels' style sheet does not reach.
const ring = new CSSStyleSheet();
ring.replaceSync(":focus-visible { outline: 2px solid var(--jp-ui-font-color0, #000) !important; outline-offset: -2px; }");

function ringThePlot() {
  let element = document.activeElement;
  if (!element?.closest(PANEL)) return;
  while (element.shadowRoot?.activeElement) {
    const root = element.shadowRoot;
    if (!root.adoptedStyleSheets.includes(ring)) root.adoptedStyleSheets = [...root.adoptedStyleSheets, ring];
    element = root.activeElement;
  }
}

function render() {
  const stop = new AbortController();
  const options = { signal: stop.signal };
  const first = { ...options, capture: true };

  // A view is rendered before it is put on the page, so a panel is found when a key is on its way down to it.
  // The listener then meets that very key on its way back up. Adding it again changes nothing.
  const guard = (event) => event.target.closest?.(PANEL)?.addEventListener("keydown", keepFromTheNotebook, options);

  document.addEventListener("keydown", guard, first);
  document.addEventListener("keyup", ringThePlot, first);
  document.addEventListener("focus", (event) => name(event.target), first);
  return () => stop.abort();
}

export default { render };
