// Sends the kernel the keys that are pressed in a panel, and keeps them from the notebook.
const SECOND_DIGIT_WITHIN_MS = 600;
const SELECTION_SENT_AFTER_MS = 30;

function render({ model, el }) {
  const stop = new AbortController();
  const options = { signal: stop.signal };
  let plots;
  let digits = "";
  let waitingForADigit;

  // A selection made just before is still waiting to be sent, and must arrive first.
  const send = (key) => setTimeout(() => model.send({ key }), SELECTION_SENT_AFTER_MS);

  function sendDigits() {
    clearTimeout(waitingForADigit);
    if (digits) send(digits);
    digits = "";
  }

  // On a page with a line 12, a 1 may be the start of that number.
  function digitPressed(digit) {
    digits += digit;
    clearTimeout(waitingForADigit);
    const mayGoOn = model.get("line_numbers").some((line) => String(line).startsWith(digits) && String(line) !== digits);
    if (mayGoOn) waitingForADigit = setTimeout(sendDigits, SECOND_DIGIT_WITHIN_MS);
    else sendDigits();
  }

  function pressed(event) {
    if (event.target.closest("input, select, textarea, .widget-slider") || event.altKey) return;
    const name = event.key.length === 1 ? event.key.toLowerCase() : event.key;
    const control = event.ctrlKey || event.metaKey;
    const isDigit = /^\d$/.test(name) && !control; // with or without Shift, which some keyboards need for digits
    const key = (control ? "Ctrl+" : "") + (event.shiftKey ? "Shift+" : "") + name;
    // A letter that misses one of ours would change the cell, as M does.
    if (event.key.length === 1 && !control) event.stopPropagation();
    if (!isDigit && !model.get("wanted").includes(key)) return;
    event.preventDefault();
    event.stopPropagation();
    if (isDigit) return digitPressed(name);
    sendDigits();
    send(key);
  }

  const focusThePlots = () => setTimeout(() => plots.focus({ preventScroll: true }));

  // The notebook takes the focus on a click, so it is taken back afterwards.
  function clicked(event) {
    if (!event.target.closest("input, select, label, summary, pre, .widget-slider, .ek-error, .ek-warning")) focusThePlots();
  }

  // After a choice in these lists, the next key is meant for the plots.
  function changed(event) {
    if (event.target.closest(".ek-target, .ek-queue, .ek-then-keys")) focusThePlots();
  }

  // A view is rendered before it is put on the page, so its place is looked for once the mouse or the focus comes by.
  function attach(event) {
    const panel = event.target.closest?.(".ek-panel");
    if (plots || !panel?.contains(el)) return;
    plots = panel.querySelector(".ek-plots");
    plots.tabIndex = 0;
    plots.style.outlineOffset = "-1px";
    plots.dataset.lmSuppressShortcuts = "true";
    panel.addEventListener("keydown", pressed, options);
    panel.addEventListener("change", changed, options);
    panel.addEventListener("pointerup", clicked, { ...options, capture: true });
  }

  for (const type of ["pointerover", "focusin"]) document.addEventListener(type, attach, { ...options, capture: true });
  return () => stop.abort();
}

export default { render };
