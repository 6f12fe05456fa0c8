// A front's page: choosing a point shows its plan.

class Curve extends Panel {
  // With a ring round the chosen point.
  traces() {
    const [{ x, y, customdata }] = this.chart.data;
    const place = customdata.indexOf(this.chosen);
    const marker = { symbol: "circle-open", size: 22, color: "#1b2733", line: { width: 2 } };
    const ring = { name: "Chosen", mode: "markers", x: [x[place]], y: [y[place]], marker, hoverinfo: "skip" };
    return place < 0 ? this.chart.data : [...this.chart.data, ring];
  }
}

class Chooser {
  constructor(card, charts, panels) {
    Object.assign(this, { card, charts, panels });
    this.curves = panels.filter((panel) => panel instanceof Curve);
    this.slider = card.querySelector("input");
    this.mark(Number(card.dataset.knee));
  }

  listen() {
    for (const { plot } of this.curves) {
      plot.on("plotly_click", ({ points }) => this.choose(points[0].customdata));
    }
    this.slider?.addEventListener("input", () => this.choose(Number(this.slider.value)));
    document.addEventListener("click", ({ target }) => {
      const { point, step } = target.closest("[data-point], [data-step]")?.dataset ?? {};
      if (point || step) this.choose(point ? Number(point) : this.number + Number(step));
    });
  }

  async choose(number) {
    const template = document.getElementById(`point-${number}`);
    if (!template || number === this.number) return;
    this.mark(number);
    this.card.setAttribute("aria-busy", true);
    const own = await unpack(template.dataset.charts);
    if (number !== this.number) return;
    Object.assign(this.charts, own);
    const plans = this.panels.filter((panel) => panel.figure.id in own);
    await Promise.all([...this.curves.map((curve) => curve.draw()), ...plans.map((plan) => plan.show(plan.figure.id))]);
    if (number === this.number) this.card.setAttribute("aria-busy", false);
  }

  // All but the charts, which take longer.
  mark(number) {
    this.number = number;
    const [words, tiles, service] = document.getElementById(`point-${number}`).content.cloneNode(true).children;
    document.getElementById("choice").replaceChildren(words);
    document.getElementById("choice-figures").replaceChildren(tiles);
    document.getElementById("choice-service").replaceChildren(service);
    if (this.slider) this.slider.value = number;
    for (const curve of this.curves) curve.chosen = number;
    for (const row of document.querySelectorAll("tr[data-point]")) {
      row.classList.toggle("chosen", Number(row.dataset.point) === number);
    }
  }
}
