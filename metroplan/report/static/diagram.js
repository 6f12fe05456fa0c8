// The time-distance diagram's own controls: parts of the day, and following one train.

const PX_A_TRIP = 14;
const NAMES_PX = 170;
const LEAST_VIEW_S = 120;

class Diagram extends Panel {
  constructor(figure, charts) {
    super(figure, charts);
    this.followed = "";
    this.menu = figure.querySelector("[data-follow]");
    this.menu.addEventListener("change", () => this.follow(this.menu.value));
    this.onClick("[data-view]", ({ view }) => this.view(this.views[view]));
    this.onClick("[data-shift]", ({ shift }) => this.move(Number(shift), 1));
    this.onClick("[data-scale]", ({ scale }) => this.move(0, Number(scale)));
  }

  // The whole day and, unless that is already clear, stretches short enough to follow each train in.
  get views() {
    const { xaxis, meta } = this.chart.layout;
    const [start, end] = xaxis.range;
    const share = Math.max(this.plot.clientWidth - NAMES_PX, NAMES_PX) / (PX_A_TRIP * meta.trips);
    if (share > 0.5) return { day: xaxis.range };
    const length = Math.round((end - start) * share);
    const from = (time) => [time, time + length];
    const peak = from(Math.min(Math.max(meta.peak - length / 2, start), end - length));
    return { day: xaxis.range, first: from(start), peak, last: from(end - length) };
  }

  get range() {
    return this.zoom.xaxis?.range ?? this.views.day;
  }

  // A train's short trips are a second trace, of the same name.
  get trains() {
    return [...new Set(this.chart.data.filter((trace) => trace.mode === "lines").map((trace) => trace.name))];
  }

  async start() {
    const { peak } = this.views;
    if (peak) this.zoom = { xaxis: { range: peak } };
    await super.start();
    this.plot.on("plotly_click", ({ points: [{ data }] }) => {
      this.follow(data.name === this.followed ? "" : data.name);
    });
  }

  view(range) {
    return this.zoomTo(range === this.views.day ? {} : { xaxis: { range } });
  }

  move(shift, scale) {
    const [from, to] = this.range;
    const [first, last] = this.views.day;
    const length = Math.min(Math.max((to - from) * scale, LEAST_VIEW_S), last - first);
    const start = Math.min(Math.max((from + to - length) / 2 + shift * length, first), last - length);
    return this.zoomTo({ ...this.zoom, xaxis: { range: [start, start + length] } });
  }

  follow(train) {
    this.followed = train;
    return this.draw();
  }

  traces() {
    if (!this.trains.includes(this.followed)) {
      this.followed = "";
      return this.chart.data;
    }
    return this.chart.data.map((trace) =>
      merged(trace, trace.name === this.followed ? { line: { width: 2.6 } } : { opacity: 0.16 }),
    );
  }

  drawn() {
    this.menu.replaceChildren(new Option("All trains", ""), ...this.trains.map((name) => new Option(name)));
    this.menu.value = this.followed;
    this.press("view", (view) => !this.zoom.yaxis && String(this.views[view]) === String(this.range));
    for (const button of this.figure.querySelectorAll("[data-view]")) {
      button.hidden = !this.views[button.dataset.view];
    }
  }
}
