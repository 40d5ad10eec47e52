const MOST_FILES = 500;

// A folder stands for the files directly in it. The entries must be taken before any waiting.
async function filesIn({ items }) {
  const dropped = [...items].filter(({ kind }) => kind === "file").map((item) => [item.webkitGetAsEntry(), item.getAsFile()]);
  const files = [];
  for (const [entry, file] of dropped) {
    if (!entry?.isDirectory) files.push(file);
    const reader = entry?.isDirectory && entry.createReader();
    for (let batch; reader && (batch = await new Promise((got) => reader.readEntries(got, () => got([])))).length; ) {
      for (const inner of batch.filter(({ isFile, name }) => isFile && !name.startsWith("."))) {
        files.push(await new Promise((got) => inner.file(got, () => got(null))));
      }
    }
  }
  return files.filter(Boolean);
}

async function render({ model, el }) {
  const words = make("div", {}, make("b", {}, "Drop to open"), "Field data or a saved run. It opens in the right tab.");
  const target = make("div", { className: "psolab-drop", hidden: true }, words);
  el.append(target);
  const root = await dashboardOf(el);
  root.prepend(target); // the header is a frame of its own, which could not cover the panels

  const limitOf = ({ name }) => model.get(/\.npz$/i.test(name) ? "run_limit" : "limit");
  let depth = 0;
  const handlers = {
    dragenter: () => depth++,
    dragleave: () => (depth = Math.max(depth - 1, 0)),
    dragover: ({ dataTransfer }) => (dataTransfer.dropEffect = "copy"),
    drop({ dataTransfer }) {
      depth = 0;
      filesIn(dataTransfer).then((files) =>
        files.length && files.length <= MOST_FILES ? upload(model, files, limitOf) : model.send({ count: files.length, most: MOST_FILES }),
      );
    },
  };
  // In JupyterLab, the rest of the window has its own uses for a dropped file.
  const ended = new AbortController();
  for (const [name, handle] of Object.entries(handlers)) {
    const listener = (event) => {
      if (!event.dataTransfer?.types.includes("Files")) return;
      event.preventDefault();
      event.stopPropagation();
      handle(event);
      target.hidden = !depth;
    };
    (inVoila ? window : root).addEventListener(name, listener, { capture: true, signal: ended.signal });
  }
  return () => ended.abort();
}

export default { render };
