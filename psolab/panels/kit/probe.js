// Pointing reads a value out, a drag across a pickable plot picks a range, and a button enlarges.
const REST_MS = 70;
const PATIENCE_MS = 2000;
const LEAST_DRAG = 4; // pixels

const clamp = (share) => Math.min(Math.max(share, 0), 1);
const keyOf = (plot) => [...plot.classList].find((name) => /^psolab-plot-\d+$/.test(name));
const frameOf = (plot) => plot?.querySelector(".plotarea_background")?.getBoundingClientRect();

// JupyterLab clips and contains its panes; only the top layer lies over them.
function floating(className) {
  return Object.assign(document.createElement("div"), { className, popover: "manual" });
}

function put(box, style) {
  for (const [name, pixels] of Object.entries(style)) box.style[name] = `${pixels}px`;
  if (!box.matches(":popover-open")) box.showPopover();
}

function hide(...boxes) {
  for (const box of boxes) if (box.matches(":popover-open")) box.hidePopover();
}

function toggleSize(plot) {
  if (plot.popover) return plot.hidePopover();
  plot.popover = "auto"; // Escape, or a click beside it, then ends it
  const watching = new AbortController();
  const restore = (event) => {
    if (event.newState !== "closed") return;
    plot.removeAttribute("popover");
    watching.abort();
  };
  plot.addEventListener("toggle", restore, { signal: watching.signal });
  plot.showPopover();
}

function render({ model, el }) {
  const [tip, ring, band] = ["tip", "ring", "band"].map((name) => floating(`psolab-${name}`));
  tip.role = "tooltip";
  el.classList.add("psolab-probe");
  el.append(tip, ring, band);
  const view = Math.random();
  let askedAt = -Infinity, waiting = null, onReply = null, resting = 0, drag = null;

  // One question at a time, and of those that wait only the newest.
  function ask(question, then = null) {
    waiting = [question, then];
    if (performance.now() - askedAt < PATIENCE_MS) return;
    [askedAt, onReply, waiting] = [performance.now(), then, null];
    model.send({ ...question, view });
  }

  function hear(reply) {
    if (reply.view !== view) return;
    askedAt = -Infinity;
    waiting ? ask(...waiting) : onReply?.(reply);
  }

  function plotAt({ target }) {
    const plot = target.closest?.(".psolab-plot");
    return plot && plot.closest(".psolab") === el.closest(".psolab") ? plot : null;
  }

  function placeIn(frame, { clientX, clientY }) {
    return [(clientX - frame.left) / frame.width, (frame.bottom - clientY) / frame.height];
  }

  function readOut(plot, event) {
    const frame = frameOf(plot), mine = resting;
    const place = frame && placeIn(frame, event);
    if (!place?.every((share) => share === clamp(share))) return;
    ask({ plot: keyOf(plot), place, size: [frame.width, frame.height] }, (reply) => {
      if (!reply.lines || resting !== mine) return;
      const left = frame.left + reply.place[0] * frame.width;
      const top = frame.bottom - reply.place[1] * frame.height;
      tip.textContent = reply.lines.join("\n");
      put(ring, { left, top });
      put(tip, { left: 0, top: 0 });
      const { width, height } = tip.getBoundingClientRect();
      const beside = left + width + 24 < innerWidth ? left + 14 : left - width - 14;
      put(tip, { left: beside, top: Math.max(top - height - 8, 0) });
    });
  }

  function forget() {
    clearTimeout(resting);
    resting = 0;
    hide(tip, ring);
  }

  function follow(event) {
    const { plot, frame, start } = drag, end = clamp(placeIn(frame, event)[0]);
    const width = Math.abs(end - start) * frame.width;
    if (width < LEAST_DRAG) return;
    const left = frame.left + Math.min(start, end) * frame.width;
    put(band, { left, width, top: frame.top, height: frame.height });
    drag.moved = true;
    ask({ plot: keyOf(plot), pick: [start, end] });
  }

  const listeners = {
    pointermove(event) {
      forget();
      if (drag) return follow(event);
      const plot = !event.buttons && plotAt(event);
      if (plot) resting = setTimeout(() => readOut(plot, event), REST_MS);
    },
    pointerdown(event) {
      forget();
      const plot = plotAt(event), frame = frameOf(plot);
      // On the press, as a run may redraw the button before the release.
      if (plot && event.target.matches(".psolab-enlarge")) return toggleSize(plot);
      if (event.button || !plot?.matches(".psolab-pickable") || !event.target.closest("svg")) return;
      event.preventDefault();
      drag = { plot, frame, start: clamp(placeIn(frame, event)[0]) };
    },
    pointerup() {
      if (drag && !drag.moved) ask({ plot: keyOf(drag.plot), pick: [] });
      listeners.pointercancel();
    },
    pointercancel() {
      drag = null;
      hide(band);
    },
    click(event) {
      const plot = plotAt(event), byKeyboard = !event.detail;
      if (plot && byKeyboard && event.target.matches(".psolab-enlarge")) toggleSize(plot);
    },
    scroll: forget,
  };
  const listening = new AbortController();
  for (const [name, listener] of Object.entries(listeners)) {
    document.addEventListener(name, listener, { capture: true, signal: listening.signal });
  }
  model.on("msg:custom", hear);
  return () => listening.abort();
}

export default { render };
