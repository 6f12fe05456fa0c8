// One figure of the page: draws it to fit, and works its tabs, its zoom and its download.

const NARROW_PX = 480;
const CONFIG = { displayModeBar: false, showSendToCloud: false, showTips: false, doubleClick: false };

function merged(base, over) {
  const isTable = (value) => value?.constructor === Object;
  const result = { ...base };
  for (const [key, value] of Object.entries(over)) {
    result[key] = isTable(value) && isTable(base[key]) ? merged(base[key], value) : value;
  }
  return result;
}

class Panel {
  constructor(figure, charts) {
    this.figure = figure;
    this.charts = charts;
    this.plot = figure.querySelector(".plot");
    this.name = figure.dataset.chart;
    this.zoom = {};
    this.queue = Promise.resolve();
    this.onClick("[data-tab]", ({ tab }) => this.show(tab));
    this.onClick("[data-reset]", () => this.zoomTo({}));
    this.onClick("[data-download]", () => this.download());
  }

  get chart() {
    return this.charts[this.name];
  }

  onClick(selector, action) {
    for (const button of this.figure.querySelectorAll(selector)) {
      button.addEventListener("click", () => action(button.dataset));
    }
  }

  async start() {
    await this.draw();
    this.plot.on("plotly_relayout", (changes) => this.dragged(changes));
    this.plot.on("plotly_doubleclick", () => this.zoomTo({}));
    new ResizeObserver(() => this.plot.clientWidth !== this.width && this.draw()).observe(this.plot);
  }

  show(name) {
    // Tabs of one day share their axes. Any others start afresh.
    if (!this.chart.layout.meta?.clock) this.zoom = {};
    this.name = this.figure.dataset.chart = name;
    this.press("tab", (tab) => tab === name);
    return this.draw();
  }

  press(key, isPressed) {
    for (const button of this.figure.querySelectorAll(`[data-${key}]`)) {
      button.setAttribute("aria-pressed", isPressed(button.dataset[key]));
    }
  }

  zoomTo(zoom) {
    this.zoom = zoom;
    return this.draw();
  }

  dragged(changes) {
    const moved = Object.keys(changes).map((path) => path.match(/^([xy]axis\d*)\.range/)?.[1]);
    for (const axis of moved.filter(Boolean)) {
      this.zoom[axis] = { range: [...this.plot.layout[axis].range], autorange: false };
    }
    if (moved.some(Boolean)) this.draw();
  }

  traces() {
    return this.chart.data;
  }

  // Draws one at a time. Requests that come meanwhile are met by a single draw.
  draw() {
    if (!this.waiting) {
      this.waiting = true;
      this.figure.setAttribute("aria-busy", true);
      const next = () => this.drawNow();
      this.queue = this.queue.then(next, next);
    }
    return this.queue;
  }

  async drawNow() {
    this.waiting = false;
    this.width = this.plot.clientWidth;
    const { layout, narrow } = this.chart;
    const fitted = merged(this.width < NARROW_PX ? merged(layout, narrow) : layout, this.zoom);
    // A finger on a chart should scroll the page.
    if (matchMedia("(pointer: coarse)").matches) fitted.dragmode = false;
    await Plotly.react(this.plot, this.traces(), structuredClone({ ...fitted, width: this.width }), CONFIG);
    this.plot.style.minHeight = "";
    const labels = relabelling(this.plot);
    if (labels) await Plotly.relayout(this.plot, labels);
    this.drawn();
    this.figure.setAttribute("aria-busy", this.waiting);
  }

  drawn() {
    this.figure.querySelector("[data-reset]").hidden = !Object.keys(this.zoom).length;
  }

  download() {
    const { width, height } = this.plot.layout;
    return Plotly.downloadImage(this.plot, { format: "svg", filename: this.name, width, height });
  }
}
