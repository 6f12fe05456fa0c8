// Labels the clock and the stations for the room that they have, as plan/axes.py does for the whole day.

const CLOCK_STEPS_S = [1, 5, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 14400, 21600, 43200];
const CLOCK_LABEL_PX = 52;

function clockTicks([from, to], widthPx) {
  const least = ((to - from) * CLOCK_LABEL_PX) / widthPx;
  const step = CLOCK_STEPS_S.find((each) => each >= least * (each < 60 ? 1.4 : 1)) ?? least;
  const tickvals = [];
  for (let time = Math.ceil(from / step) * step; time <= to; time += step) tickvals.push(time);
  const ticktext = tickvals.map((time) => (step < 60 ? clock(time) : clock(time).slice(0, -3)));
  return { "xaxis.tickvals": tickvals, "xaxis.ticktext": ticktext };
}

// Each name, or nothing if it would touch one before it. The terminals come first.
function stationTicks(names, { range, tickvals, tickfont }, heightPx) {
  const pxPerUnit = heightPx / (range[1] - range[0]);
  const shown = [];
  const ticktext = names.map((name, index) => {
    const breaks = name.split("<br>").length - 1;
    const own = { y: tickvals[index] * pxPerUnit, half: (tickfont.size * (1.1 + 1.9 * breaks)) / 2 };
    if (shown.some((other) => Math.abs(other.y - own.y) < other.half + own.half)) return "";
    shown.push(own);
    return name;
  });
  return { "yaxis.ticktext": ticktext };
}

// The changes that a drawn plot's labels need, if any.
function relabelling(plot) {
  const { meta, xaxis, yaxis } = plot.layout;
  const area = plot.querySelector(".nsewdrag").getBoundingClientRect();
  const wanted = {
    ...(meta?.clock && clockTicks(xaxis.range, area.width)),
    ...(meta?.stations && stationTicks(meta.stations, yaxis, area.height)),
  };
  const differs = ([path, value]) => {
    const [axis, key] = path.split(".");
    return String(plot.layout[axis][key]) !== String(value);
  };
  return Object.entries(wanted).some(differs) ? wanted : null;
}
