// The token stays out of every link, and out of the address bar once the server has seen it.
function linkTo(address) {
  const link = new URL(location);
  link.searchParams.delete("token");
  link.hash = address;
  return link.href;
}

// JupyterLab rewrites the address long before a cell is run, and has other uses for a "#".
function addressOnArrival() {
  if (window.psolabHasArrived) return "";
  window.psolabHasArrived = true;
  if (inVoila) return location.hash.includes("=") ? location.hash.slice(1) : "";
  const requested = performance.getEntriesByType("navigation")[0]?.name ?? "";
  return (location.href.match(/#(tab=.*)/) ?? requested.match(/#(tab=.*)/))?.[1] ?? "";
}

function render({ model, el }) {
  const view = Math.random();
  const open = (address) => model.send({ open: address });
  const told = make("p", { role: "status" });
  const copy = make("input", { readOnly: true, ariaLabel: "Link to this tab" });
  const pasted = make("input", { ariaLabel: "Open a link", placeholder: "Paste a link here, and press Enter" });
  pasted.onkeydown = ({ key }) => {
    if (key !== "Enter" || !pasted.value.trim()) return;
    open(pasted.value.trim().replace(/^[^#]*#/, ""));
    pasted.value = "";
    card.hidePopover();
  };
  const card = make("div", { popover: "auto", className: "psolab-card" }, told, copy);
  card.append(make("p", {}, "To open a link from another machine or port:"), pasted);
  const button = tool("Copy link", () => model.send({ view }), "The address of this tab with its settings");
  el.append(button, card);

  model.on("msg:custom", async (reply) => {
    if (reply.view !== view) return;
    copy.value = linkTo(reply.address);
    let done = "Copied.";
    try {
      await navigator.clipboard.writeText(copy.value);
    } catch {
      done = "Copy this link.";
    }
    told.replaceChildren(make("b", {}, done), " It holds this tab and its settings, but no data and no token.");
    const { bottom, right } = button.getBoundingClientRect();
    card.style.inset = `${bottom + 6}px ${Math.max(innerWidth - right - 80, 8)}px auto auto`;
    card.showPopover();
    copy.select();
  });

  const arrival = addressOnArrival();
  if (arrival) open(arrival);
  if (!inVoila) return;
  const follow = (address) => history.replaceState(history.state, "", linkTo(address));
  const moved = () => location.hash.includes("=") && open(location.hash.slice(1));
  follow(location.hash);
  model.on("change:address", () => follow(model.get("address")));
  addEventListener("hashchange", moved);
  return () => removeEventListener("hashchange", moved);
}

export default { render };
