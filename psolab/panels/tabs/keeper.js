function described({ about, files, time }) {
  if (!about?.tab || !files) return "Work that another version of psolab kept";
  const today = new Date(time).toDateString() === new Date().toDateString();
  const when = new Date(time).toLocaleString([], { timeStyle: "short", ...(today ? {} : { dateStyle: "medium" }) });
  const hasRuns = Object.keys(files).some((name) => name.startsWith("run"));
  return `${about.tab}: ${about.label}, with its ${hasRuns ? "results" : "set-up"} (${when})`;
}

// Writes what the kernel sends. Files that have not changed are sent once, and held here.
function writer(model, store) {
  const held = new Map();
  let warned = "";
  return async ({ id, names, new: changed, replaces }, buffers) => {
    const all = { ...held.get(id), ...Object.fromEntries(changed.map((name, i) => [name, new Blob([buffers[i]])])) };
    const files = Object.fromEntries(names.filter((name) => all[name]).map((name) => [name, all[name]]));
    held.set(id, files);
    let fault = "";
    try {
      if (!files.about) return await store.remove(id);
      const record = { id, time: Date.now(), about: JSON.parse(await files.about.text()), files };
      await store.put(record).catch(async () => {
        const { about, data } = files;
        await store.put({ ...record, files: data ? { about, data } : { about } });
        fault = "This browser has no room to keep the results, only the data and the settings; press Save.";
      });
      noteThePort(true);
      if (replaces && !fault) await store.remove(replaces);
    } catch {
      fault = "This browser's storage is full or switched off, so a reload will lose your work; press Save.";
    }
    if (fault && fault !== warned) model.send({ fault });
    warned = fault;
  };
}

function render({ model, el }) {
  const store = storeOf(model);
  const strip = make("div", { className: "psolab-strip psolab-kept", hidden: true });
  const taken = new Set(); // restored, and removed once they have been kept anew
  let [offers, showAll, putOff, restoring] = [[], false, false, null];
  el.append(strip);

  function row(record) {
    const restore = () => {
      restoring = record.id;
      draw();
      model.send({ restore: record.id });
      const files = Object.entries(record.files ?? {}).map(([name, blob]) => new File([blob], name));
      upload(model, files.length ? files : [new File([], "about")]);
    };
    const buttons = [tool("Restore", restore), tool("Discard", () => store.remove(record.id).finally(refresh))];
    buttons[0].classList.add("psolab-first");
    for (const button of buttons) button.disabled = Boolean(restoring);
    const words = make("span", {}, make("b", {}, restoring === record.id ? "Restoring " : "Kept in this browser. "), described(record));
    return make("div", {}, words, ...buttons);
  }

  function draw() {
    const tab = el.closest(".psolab-header")?.querySelector("[aria-selected=true]")?.ariaLabel;
    const here = ({ about }) => Number(about?.tab === tab);
    const open = offers.filter(({ id }) => !taken.has(id)).sort((one, other) => here(other) - here(one));
    const rows = (showAll ? open : open.slice(0, 1)).map(row);
    const [port] = inVoila && !offers.length && !taken.size ? otherPorts() : [];
    if (port) rows.push(make("div", {}, make("span", {}, `This browser keeps work from psolab on port ${port}. To get it back, start psolab there, with --port ${port}.`)));
    if (rows.length < open.length) rows[0].append(tool(`${open.length - 1} more`, () => draw((showAll = true))));
    rows[0]?.append(tool("Later", () => draw((putOff = true)), "Hide this until the page is next loaded"));
    strip.replaceChildren(...rows);
    strip.hidden = putOff || !rows.length;
  }

  async function refresh() {
    try {
      offers = await sifted(store, Object.values(model.get("records")));
      noteThePort((await store.all()).length);
    } catch {
      offers = []; // it is said when there is something to keep
    }
    draw();
  }

  const write = writer(model, store);
  let writing = Promise.resolve();
  model.on("msg:custom", (message, buffers) => {
    if ("names" in message) return (writing = writing.then(() => write(message, buffers)));
    if (message.restored) taken.add(restoring);
    restoring = null;
    draw();
  });
  model.on("change:records", refresh);
  dashboardOf(el).then((root) => root.addEventListener("click", ({ target }) => target.role === "tab" && draw()));
  model.send({ hello: true });
  refresh();
}

export default { render };
