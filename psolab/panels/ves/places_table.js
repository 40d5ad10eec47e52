// A table of text boxes. The kernel hears of each edit, and sends back what it has understood.
function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function render({ model, el }) {
  let inputs = [];

  function box(name, heading, row, column) {
    const input = element("input", { type: "text", ariaLabel: `${heading} of ${name}` });
    input.onchange = () => model.send({ row, column, text: input.value });
    input.onpaste = (event) => {
      const text = event.clipboardData.getData("text/plain").replace(/[\r\n]+$/, "");
      if (!/[\t\n]/.test(text)) return;
      event.preventDefault();
      model.send({ row, column, text });
    };
    input.onkeydown = (event) => {
      const step = { Enter: 1, ArrowDown: 1, ArrowUp: -1 }[event.key];
      if (step) inputs[row + step]?.[column].select();
      if (step) inputs[row + step]?.[column].focus();
    };
    return input;
  }

  function build() {
    const [first, ...headings] = model.get("headings");
    const names = model.get("names");
    inputs = names.map((name, row) => headings.map((text, column) => box(name, text, row, column)));
    const head = element("tr", {}, ...[first, ...headings].map((text) => element("th", {}, text)));
    const rows = names.map((name, row) =>
      element("tr", {}, element("td", {}, name), ...inputs[row].map((i) => element("td", {}, i))),
    );
    el.replaceChildren(element("table", {}, element("thead", {}, head), element("tbody", {}, ...rows)));
    fill();
  }

  // Only a cell that the kernel has changed is set, or what is being typed would be lost.
  function fill() {
    model.get("cells").forEach((cells, row) =>
      cells.forEach((text, column) => {
        const input = inputs[row]?.[column];
        if (input && input.dataset.known !== text) input.value = input.dataset.known = text;
      }),
    );
  }

  model.on("change:names", build);
  model.on("change:cells", fill);
  model.on("msg:custom", ({ row, column, refused }) => {
    const input = inputs[row]?.[column];
    if (!input) return;
    input.ariaInvalid = refused;
    if (!refused && input !== document.activeElement) input.value = input.dataset.known;
  });
  build();
}

export default { render };
