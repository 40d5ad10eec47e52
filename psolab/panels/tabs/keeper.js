const isOurs = ({ about, files }) => Boolean(about?.tab && files?.about instanceof Blob);

function described({ about, files, time }) {
  if (!isOurs({ about, files })) return "Work that another version of psolab kept";
  const today = new Date(time).toDateString() === new Date().toDateString();
  const when = new Date(time).toLocaleString([], { timeStyle: "short", ...(today ? {} : { dateStyle: "medium" }) });
  const hasRuns = Object.keys(files).some((name) => name.startsWith("run"));
  return `${about.tab}: ${about.label}, with its ${hasRuns ? "results" : "set-up"} (${when})`;
}

// Writes what the kernel sends. Files that have not changed are sent once, and held here.
function writer(model, store) {
  const held = new Map();
  let warned = "";
  // Restoring moves a record. If the page that kept it is still open, that one keeps it anew.
  const moves = new BroadcastChannel("psolab");
  moves.onmessage = ({ data: id }) => Object.values(model.get("records")).includes(id) && held.has(id) && put(id);

  async function put(id) {
    const files = held.get(id);
    let fault = "";
    try {
      if (!files.about) return await store.remove(id);
      const record = { id, time: Date.now(), about: JSON.parse(await files.about.text()), files };
      await store.put(record).catch(async () => {
        const { about, data } = files;
        await store.put({ ...record, files: data ? { about, data } : { about } });
        fault = "This browser has no room to keep the results, only the data and the settings; press Save.";
      });
      notePort(location.port, true);
    } catch {
      fault = "This browser's storage is full or switched off, so a reload will lose your work; press Save.";
    }
    if (fault && fault !== warned) model.send({ fault });
    warned = fault;
    return !fault;
  }

  return async ({ id, names, new: changed, replaces }, buffers) => {
    const all = { ...held.get(id), ...Object.fromEntries(changed.map((name, i) => [name, new Blob([buffers[i]])])) };
    held.set(id, Object.fromEntries(names.filter((name) => all[name]).map((name) => [name, all[name]])));
    if ((await put(id)) && replaces) await store.remove(replaces).then(() => moves.postMessage(replaces), () => {});
  };
}

function render({ model, el }) {
  const store = storeOf(model);
  const strip = make("div", { className: "psolab-strip psolab-kept", hidden: true });
  const taken = new Set(); // restored, and removed once they have been kept anew
  let [offers, showAll, putOff, restoring] = [[], false, false, null];
  el.append(strip);

  const discard = (records) => Promise.allSettled(records.map(({ id }) => store.remove(id))).then(refresh);

  function row(record) {
    const restore = tool("Restore", () => {
      restoring = record.id;
      draw();
      model.send({ restore: record.id });
      upload(model, Object.entries(record.files).map(([name, blob]) => new File([blob], name)));
    });
    restore.classList.add("psolab-first");
    const buttons = [...(isOurs(record) ? [restore] : []), tool("Discard", () => discard([record]))];
    for (const button of buttons) button.disabled = Boolean(restoring);
    const start = make("b", {}, restoring === record.id ? "Restoring " : "Kept in this browser. ");
    return make("div", {}, make("span", {}, start, described(record)), ...buttons);
  }

  function elsewhere(port) {
    const words = `This browser keeps work from psolab on port ${port}. To get it back, start psolab with --port ${port}.`;
    return make("div", {}, make("span", {}, words), tool("Do not say again", () => draw(notePort(port, false))));
  }

  function draw() {
    const tab = el.closest(".psolab-header")?.querySelector("[aria-selected=true]")?.ariaLabel;
    const here = ({ about }) => Number(about?.tab === tab);
    const open = offers.filter(({ id }) => !taken.has(id)).sort((one, other) => here(other) - here(one));
    const rows = (showAll ? open : open.slice(0, 1)).map(row);
    if (inVoila && !offers.length && !taken.size) rows.push(...otherPorts().slice(0, 1).map(elsewhere));
    if (rows.length < open.length) rows[0].append(tool(`${open.length - 1} more`, () => draw((showAll = true))));
    rows[0]?.append(tool("Later", () => draw((putOff = true)), "Hide this until the page is next loaded"));
    if (rows.length > 1) rows.at(-1).append(tool("Discard all", () => discard(open)));
    strip.replaceChildren(...rows);
    strip.hidden = putOff || !rows.length;
  }

  async function refresh() {
    try {
      offers = await sifted(store, Object.values(model.get("records")));
      notePort(location.port, (await store.all()).length);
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
