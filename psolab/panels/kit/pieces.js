// Sends files to an Upload, in pieces that any Jupyter server lets through.
const PIECE = 2 ** 21;

async function upload(model, files, limitOf = () => model.get("limit")) {
  for (const file of files) {
    const { name, size } = file;
    const limit = await limitOf(file);
    const content = size <= limit && (await file.arrayBuffer().catch(() => null));
    if (!content) model.send({ name, size, limit, refused: true });
    for (let start = 0; content && (start === 0 || start < size); start += PIECE) {
      model.send({ name, size, start }, undefined, [content.slice(start, start + PIECE)]);
    }
  }
  model.send({ finished: true });
}

