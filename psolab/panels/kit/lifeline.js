// Says that the kernel or the server is gone. Only the server is asked, and only a refusal counts,
// so a kernel that is busy, or a server that is slow, raises no alarm.
const PERIOD_MS = 1500;
const inVoila = () => "voila" in document.body.dataset;

// Inline, because a page that never finished loading has no style sheet of ours.
const NOTICE_STYLE = `display: flex; align-items: center; gap: 24px; margin: 4px 2px; padding: 12px 18px;
  font: 19px/1.35 var(--jp-ui-font-family, sans-serif); color: var(--jp-ui-font-color0, #000);
  border: 2px solid #d55e00; border-left-width: 10px; border-radius: 4px;
  background: linear-gradient(#d55e0026, #d55e0026), var(--jp-layout-color0, #fff);`;
const BUTTON_STYLE = `flex: none; padding: 10px 28px; font: inherit; font-weight: 600; color: #fff;
  background: #0072b2; border: 0; border-radius: 4px; cursor: pointer;`;

function wordsFor(loss) {
  const kept = document.querySelector(".psolab-dashboard") ? " Work that this browser has kept is then offered back." : "";
  if (loss === "kernel") {
    return inVoila()
      ? ["This page has stopped working.", `The program behind it has ended. Press Reload.${kept}`]
      : ["This panel's kernel has ended or restarted.", `Run the notebook's cells again to get a working panel.${kept}`];
  }
  const commands = inVoila() ? "<b>make run</b> or <b>psolab</b>" : "<b>make lab</b> or <b>psolab lab</b>";
  const onThisMachine = ["127.0.0.1", "localhost", "[::1]"].includes(location.hostname);
  return onThisMachine
    ? ["psolab has stopped.", `To start it again, type ${commands} in a terminal. It opens a new page.${kept}`]
    : ["The server has stopped, or cannot be reached.", `Check the network, then start your server again from the page where you logged in.${kept}`];
}

function show(el, loss) {
  if ((el.dataset.loss ?? "") === loss) return;
  el.dataset.loss = loss;
  el.replaceChildren();
  if (!loss) return;
  const [what, cure] = wordsFor(loss);
  const notice = Object.assign(document.createElement("div"), { className: "psolab-notice", role: "alert" });
  notice.style.cssText = NOTICE_STYLE;
  notice.innerHTML = `<div><b style="display: block; font-size: 24px">${what}</b>${cure}</div>`;
  if (loss === "kernel" && inVoila()) {
    const button = Object.assign(document.createElement("button"), { textContent: "Reload" });
    button.style.cssText = BUTTON_STYLE;
    button.onclick = () => location.reload();
    notice.append(button);
  }
  el.append(notice);
}

// "here", "missing", or "unreachable" when there is no server, or another has taken its place.
async function ask({ baseUrl, token }, path) {
  const headers = token ? { Authorization: `token ${token}` } : {};
  try {
    // Our asking must not keep a hub from culling an idle server.
    const reply = await fetch(`${baseUrl}${path}?no_track_activity=1`, { headers, cache: "no-store" });
    return reply.ok ? "here" : reply.status === 404 ? "missing" : "unreachable";
  } catch {
    return "unreachable";
  }
}

// Reports what `findLoss` finds, again and again, until the returned function is called.
function watch(findLoss, report) {
  let watching = true;
  const stop = () => (watching = false);
  // Voilà ends the kernel as the page is left, which is no news.
  if (inVoila()) addEventListener("beforeunload", stop);
  setTimeout(async function look() {
    const loss = watching && (await findLoss());
    if (!watching) return;
    setTimeout(look, PERIOD_MS);
    report(loss);
  }, PERIOD_MS);
  return stop;
}

// For the dashboard's page, until its panels appear and take over.
function watchLoading() {
  if (!document.body) return setTimeout(watchLoading, 100);
  const el = document.createElement("div");
  el.style.cssText = "position: fixed; inset: 0 0 auto; z-index: 1000";
  document.body.append(el);
  const stop = watch(findLoss, (loss) => {
    if (!document.querySelector(".psolab-lifeline")) return show(el, loss);
    stop();
    el.remove();
  });

  async function findLoss() {
    if (document.readyState === "loading") return "";
    const { kernelId } = JSON.parse(document.getElementById("jupyter-config-data")?.textContent ?? "{}");
    const answer = await ask({ baseUrl: "/" }, `api/kernels/${kernelId}`);
    return { here: "", missing: "kernel", unreachable: "server" }[answer];
  }
}

function render({ model, el }) {
  el.classList.add("psolab-lifeline");
  const kernel = model.widget_manager?.kernel;
  if (!kernel?.serverSettings) return; // a saved page, or a host other than Jupyter's

  let ended = false;
  const hear = (_, status) => (ended ||= ["restarting", "autorestarting", "dead"].includes(status));
  kernel.statusChanged.connect(hear);

  async function findLoss() {
    if (el.parentElement?.parentElement?.closest(".psolab")) return ""; // the outer panel speaks
    const answer = await ask(kernel.serverSettings, ended ? "api" : `api/kernels/${kernel.id}`);
    if (answer === "unreachable" && kernel.connectionStatus !== "connected") return "server";
    ended ||= answer === "missing" || kernel.isDisposed;
    return ended ? "kernel" : "";
  }

  const stop = watch(findLoss, (loss) => {
    show(el, loss);
    el.closest(".psolab")?.classList.toggle("psolab-lost", Boolean(loss));
  });
  return () => {
    stop();
    kernel.statusChanged.disconnect(hear);
  };
}

export default { render };
