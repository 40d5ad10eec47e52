// A file button: it uploads in pieces that any Jupyter server lets through, or it downloads.
const PIECE = 2 ** 21;

async function upload(model, file) {
  const { name, size } = file;
  if (size > model.get("limit")) return model.send({ name, size, refused: true });
  const content = await file.arrayBuffer();
  for (let start = 0; start === 0 || start < size; start += PIECE) {
    model.send({ name, size, start }, undefined, [content.slice(start, start + PIECE)]);
  }
}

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
      for (const file of [...input.files]) await upload(model, file);
      model.send({ finished: true });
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
