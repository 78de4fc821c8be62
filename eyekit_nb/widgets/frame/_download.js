// Fetches a file from the kernel, a chunk at a time, and hands it to the browser as a download.
const megabytes = (bytes) => (bytes / 1e6).toFixed(1);

function save(name, parts) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob(parts, { type: "application/octet-stream" }));
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

// A widget may be on the page several times, and a file is still fetched once. So its views only show the progress.
export default () => {
  const views = new Set();
  const transfers = new Map();
  let unanswered = 0;

  function say(text) {
    for (const view of views) view.textContent = text;
  }

  function initialize({ model }) {
    function goOn(transfer) {
      const { name, size, parts, offset } = transfers.get(transfer);
      if (offset < size) {
        say(`Fetching ${name}: ${megabytes(offset)} of ${megabytes(size)} MB`);
        model.send({ kind: "more", transfer, offset });
        return;
      }
      transfers.delete(transfer);
      model.send({ kind: "done", transfer });
      save(name, parts);
      say(`Handed ${name} to your browser.`);
    }

    model.on("msg:custom", (message, buffers) => {
      const file = transfers.get(message.transfer);
      if (message.kind === "offer" && unanswered > 0) {
        unanswered -= 1;
        transfers.set(message.transfer, { name: message.name, size: message.size, parts: [], offset: 0 });
        goOn(message.transfer);
      } else if (message.kind === "nothing" && unanswered > 0) {
        unanswered -= 1;
      } else if (message.kind === "chunk" && file?.offset === message.offset) {
        file.parts.push(new Blob([buffers[0]])); // a browser may keep a Blob on disk
        file.offset += buffers[0].byteLength;
        goOn(message.transfer);
      } else if (message.kind === "gone" && file) {
        transfers.delete(message.transfer);
        say(`${file.name} was not downloaded. Press its button again.`);
      }
    });
  }

  function render({ el }) {
    const view = document.createElement("span");
    view.className = "ek-help ek-download-progress";
    view.setAttribute("role", "status");
    el.append(view);
    views.add(view);

    function clicked(event) {
      if (!event.target.closest?.(".ek-download") || !event.target.closest(".ek-panel")?.contains(el)) return;
      unanswered += 1;
      say("");
    }

    document.addEventListener("click", clicked, true);
    return () => {
      views.delete(view);
      document.removeEventListener("click", clicked, true);
    };
  }

  return { initialize, render };
};
