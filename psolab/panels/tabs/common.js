const inVoila = "voila" in document.body.dataset;

function make(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

const tool = (text, onclick, title = "") => make("button", { className: "psolab-tool", onclick, title }, text);

// A view is drawn before it is put in its place.
async function dashboardOf(el) {
  while (!el.closest(".psolab-dashboard")) await new Promise((later) => setTimeout(later, 20));
  return el.closest(".psolab-dashboard");
}

