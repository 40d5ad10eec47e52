// A file button: it uploads or it downloads.
function download(name, pieces) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob(pieces));
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

function render({ model, el }) {
  const button = document.createElement("button");
  button.className = "jupyter-button psolab-button";
  button.textContent = model.get("description");
  button.title = model.get("hint");
  el.classList.add("psolab-transfer");
  el.append(button);

  if (model.get("limit")) {
    const input = Object.assign(document.createElement("input"), { type: "file", hidden: true });
    input.multiple = model.get("multiple");
    input.onchange = async () => {
      await upload(model, [...input.files]);
      input.value = ""; // or choosing the same file again would do nothing
    };
    button.onclick = () => input.click();
    el.append(input);
  } else {
    // Only the view that was clicked saves the file, however many show this button.
    const view = Math.random();
    button.onclick = () => model.send({ view });
    model.on("msg:custom", (reply, pieces) => reply.view === view && download(reply.name, pieces));
  }
}

export default { render };
