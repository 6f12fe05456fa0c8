// Brings the page to life. The body gets `data-ready` once every figure is drawn.

const PANELS = { diagram: Diagram, front: Curve, returns: Curve, fleets: Curve };

async function copy(button) {
  const code = button.previousElementSibling;
  getSelection().selectAllChildren(code);
  try {
    await navigator.clipboard.writeText(code.textContent);
    button.textContent = "Copied";
  } catch {
    button.textContent = "Selected";
  }
}

function apologise(place, error) {
  const textContent = `This browser could not draw what belongs here (${error.message}). Try a newer one.`;
  place.prepend(Object.assign(document.createElement("p"), { className: "notice", textContent }));
  console.error(error);
}

async function start() {
  document.addEventListener("click", ({ target }) => target.matches("[data-copy]") && copy(target));
  const charts = await unpack(document.getElementById("charts").textContent);
  const figures = [...document.querySelectorAll("figure")];
  const panels = figures.map((figure) => new (PANELS[figure.id] ?? Panel)(figure, charts));
  const card = document.getElementById("chooser");
  const chooser = card && new Chooser(card, charts, panels);
  for (const panel of panels) {
    await panel.start().catch((error) => apologise(panel.figure, error));
    // Lets the browser show this figure before it draws the next.
    await new Promise((resolve) => setTimeout(resolve));
  }
  chooser?.listen();
  linkDayMenus(panels);
  document.body.dataset.ready = "";
}

start().catch((error) => apologise(document.querySelector("main"), error));
