const THEME_KEY = "psolab-theme";

function tabList(model) {
  const tabs = [];
  const choose = (index) => {
    model.set("index", index);
    model.save_changes();
  };
  const groups = model.get("groups").map(([name, subtitle, members]) => {
    const list = make("div", { role: "tablist", ariaLabel: name });
    for (const [index, title, short, full] of members) {
      tabs[index] = make("button", { role: "tab", ariaLabel: title, title: full }, title);
      tabs[index].dataset.subtitle = short;
      tabs[index].onclick = () => choose(index);
      tabs[index].onkeydown = ({ key }) =>
        tabs.at((index + ({ ArrowLeft: -1, ArrowRight: 1 }[key] ?? 0)) % tabs.length).focus();
      list.append(tabs[index]);
    }
    return make("div", {}, make("p", {}, make("b", {}, name), subtitle), list);
  });
  const mark = () => tabs.forEach((tab, index) => (tab.ariaSelected = index === model.get("index")));
  model.on("change:index", mark);
  mark();
  return make("nav", {}, ...groups);
}

function helpDialog(model) {
  const tabs = make("section", {});
  for (const [name, subtitle, members] of model.get("groups")) {
    const rows = members.flatMap(([, title, , full]) => [make("dt", {}, title), make("dd", {}, full)]);
    tabs.append(make("h3", {}, `${name} ${subtitle}`), make("dl", {}, ...rows));
  }
  const close = tool("Close", () => dialog.close());
  const columns = make("div", { innerHTML: model.get("help") }, tabs);
  const dialog = make("dialog", { ariaLabel: "Help" }, make("h2", {}, "psolab in brief", close), columns);
  dialog.onclick = ({ target }) => target === dialog && dialog.close();
  return dialog;
}

// A cookie, because unlike the browser's storage it outlives a change of port.
function rememberedTheme() {
  const asked = new URLSearchParams(location.search).get("theme")?.match(/dark|light/i)?.[0];
  return asked?.toLowerCase() ?? document.cookie.match(`${THEME_KEY}=(dark|light)`)?.[1];
}

// In JupyterLab only the dashboard changes, and a change of Jupyter's own theme has the last word.
function themeSwitch(root, signal) {
  const button = make("button", { className: "psolab-tool psolab-theme" });
  const hostTheme = () => (document.body.dataset.jpThemeLight === "false" ? "dark" : "light");
  const themed = inVoila ? document.documentElement : root;
  const show = (theme) => {
    themed.dataset.psolabTheme = theme;
    if (inVoila) document.body.dataset.jpThemeLight = theme === "light";
    button.title = button.ariaLabel = theme === "dark" ? "Light theme" : "Dark theme";
  };
  const remember = (theme) => {
    show(theme);
    document.cookie = `${THEME_KEY}=${theme}; path=/; max-age=31536000; samesite=strict`;
    const address = new URL(location);
    address.searchParams.delete("theme"); // or a reload would undo the choice
    if (inVoila) history.replaceState(history.state, "", address);
  };
  button.onclick = () => remember(themed.dataset.psolabTheme === "dark" ? "light" : "dark");
  show(rememberedTheme() ?? hostTheme());
  if (!inVoila) {
    const watcher = new MutationObserver(() => remember(hostTheme()));
    watcher.observe(document.body, { attributeFilter: ["data-jp-theme-light"] });
    signal.addEventListener("abort", () => watcher.disconnect());
  }
  return button;
}

async function render({ model, el }) {
  const ended = new AbortController();
  const dialog = helpDialog(model);
  const help = tool("Help", () => dialog.showModal());
  el.append(make("h1", {}, "psolab"), tabList(model), help, dialog);

  const root = await dashboardOf(el);
  help.after(themeSwitch(root, ended.signal));
  // The panels fill what the header leaves of the window, however it has wrapped.
  const sizes = new ResizeObserver(([{ target }]) => {
    if (target.offsetHeight) root.style.setProperty("--psolab-chrome", `${target.offsetHeight + 2}px`);
  });
  sizes.observe(el.closest(".psolab-header"));
  return () => {
    sizes.disconnect();
    ended.abort();
  };
}

export default { render };
