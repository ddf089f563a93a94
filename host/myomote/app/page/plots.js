// Canvas drawing: traces, the detector, spectra.

import { unitName } from "./dom.js";
import { SHOWN_S, trace } from "./server.js";

const COLOURS = ["#1b8a93", "#d9772b", "#7b68d9", "#cf4f82", "#5c9a34", "#3b82d6", "#b08f1a", "#8d7f78"];
const LEFT = 46;
const BOTTOM = 20;

function prepare(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  const [pixelsWide, pixelsHigh] = [width, height].map((n) => Math.round(n * devicePixelRatio));
  if (canvas.width !== pixelsWide || canvas.height !== pixelsHigh) {
    Object.assign(canvas, { width: pixelsWide, height: pixelsHigh });
  }
  const pen = canvas.getContext("2d");
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, width, height);
  pen.font = "12px system-ui, sans-serif";
  pen.textBaseline = "middle";
  const style = getComputedStyle(canvas);
  const theme = (name) => style.getPropertyValue(`--${name}`);
  const label = (text, x, y, align = "left", colour = theme("soft"), most = undefined) => {
    Object.assign(pen, { fillStyle: colour, textAlign: align });
    pen.fillText(text, x, y, most);
  };
  /** A null among the points lifts the pen. */
  const line = (points, colour, dash = []) => {
    pen.beginPath();
    points.forEach((point, i) => point && pen[points[i - 1] ? "lineTo" : "moveTo"](...point));
    pen.setLineDash(dash);
    pen.strokeStyle = colour;
    pen.stroke();
  };
  return { pen, width, height: height - BOTTOM, theme, label, line };
}

/** Draws the time axis with its gaps, motions and markers; gives each column's x. */
function timeAxis({ pen, width, height, theme, label, line }, { stream, overlay }) {
  const now = trace.end * stream.column_s;
  const x = (seconds) => Math.max(LEFT, width - ((now - seconds) / SHOWN_S) * (width - LEFT));
  const columnX = (i) => x((trace.end - trace.columns.length + i) * stream.column_s);
  const shade = (from, to, colour) => {
    Object.assign(pen, { fillStyle: theme(colour), globalAlpha: 0.15 });
    pen.fillRect(from, 0, to - from, height);
    pen.globalAlpha = 1;
  };
  for (let ago = 0; ago <= SHOWN_S; ago += 2) {
    line([[x(now - ago), 0], [x(now - ago), height]], theme("line"));
    label(ago ? `−${ago} s` : "now", x(now - ago), height + 12, ago ? "center" : "right");
  }
  for (const [start, end] of overlay.segments) shade(x(start), x(end), "good");
  for (let i = trace.columns.indexOf(null); i >= 0; i = trace.columns.indexOf(null, i)) {
    const from = columnX(i);
    while (trace.columns[i] === null) i += 1;
    shade(from, columnX(i) + 1, "bad");
    if (columnX(i) - from > 30) label("gap", (from + columnX(i)) / 2, 10, "center", theme("bad"));
  }
  for (const [seconds, text] of overlay.markers.filter(([seconds]) => seconds > now - SHOWN_S)) {
    line([[x(seconds), 0], [x(seconds), height]], theme("ink"), [2, 3]);
    label(text, x(seconds) - 4, 8, "right", theme("ink"));
  }
  return columnX;
}

/** Returns the range that one trace's height stands for, in words. */
export function drawTraces(canvas, state) {
  const plot = prepare(canvas);
  const x = timeAxis(plot, state);
  const columns = trace.columns.filter(Boolean);
  const largest = columns.reduce((most, c) => Math.max(most, ...c.slice(2).map(Math.abs)), 1e-12);
  const decade = 10 ** Math.floor(Math.log10(largest));
  const range = decade * [1, 2, 5, 10].find((step) => step * decade >= 0.999 * largest);
  const n = columns.length ? columns[0].length / 2 - 1 : 0;
  for (let channel = 0; channel < n; channel += 1) {
    const y = (value) => (plot.height / n) * (channel + 0.5 - value / range / 2);
    const points = trace.columns.flatMap((column, i) =>
      column ? [2, 3].map((end) => [x(i), y(column[2 * channel + end])]) : [null],
    );
    const colour = COLOURS[channel % COLOURS.length];
    plot.line(points, colour);
    plot.label(state.stream.channels[channel], 0, y(0), "left", colour, LEFT - 4);
  }
  const shown = n < state.stream.channels.length ? `; the first ${n} channels` : "";
  return n ? `filtered, ±${Number(range.toPrecision(1))} ${unitName(state.stream)}${shown}` : "";
}

function logScale(values, height, mostDecades) {
  const positive = values.filter((value) => value > 0).map(Math.log10);
  const high = Math.ceil(positive.reduce((a, b) => Math.max(a, b), -30));
  const least = Math.floor(positive.reduce((a, b) => Math.min(a, b), high - 1));
  const low = Math.max(least, high - mostDecades);
  const y = (value) => 6 + ((height - 6) * (high - Math.max(Math.log10(value), low))) / (high - low);
  return { low, high, y };
}

export function drawEnergy(canvas, state) {
  const plot = prepare(canvas);
  const x = timeAxis(plot, state);
  const { y } = logScale(trace.columns.flatMap((column) => column?.slice(0, 2) ?? []), plot.height, 5);
  const series = (at) => trace.columns.map((column, i) => column && [x(i), y(column[at])]);
  plot.line(series(0), plot.theme("ink"));
  plot.line(series(1), plot.theme("warn"), [5, 3]);
  plot.label("log", 0, plot.height / 2);
}

/** With `namePeak`, it also draws the channels' mean, and labels the peak of that. */
export function drawSpectrum(canvas, { stream, summary }, namePeak = null) {
  const { hertz, density } = summary;
  const mean = (namePeak && summary.mean) || [];
  const { pen, width, height, theme, label, line } = prepare(canvas);
  if (!hertz) return label("Waiting for a few seconds of signal…", width / 2, height / 2, "center");
  const x = (frequency) => LEFT + ((width - LEFT - 26) * frequency) / hertz.at(-1);
  const { low, high, y } = logScale([...density, mean].flatMap((channel) => channel.slice(1)), height, 6);
  for (let decade = low; decade <= high; decade += 1) {
    line([[LEFT, y(10 ** decade)], [width, y(10 ** decade)]], theme("line"));
    const text = Math.abs(decade) > 3 ? `1e${decade}` : String(Number(`1e${decade}`));
    label(text, LEFT - 6, y(10 ** decade), "right");
  }
  const step = [10, 20, 50, 100, 200, 500, 5000].find((n) => hertz.at(-1) / n <= width / 60);
  for (let frequency = 0; frequency <= 1.02 * hertz.at(-1); frequency += step) {
    label(`${frequency} Hz`, x(frequency), height + 12, "center");
  }
  label(`${unitName(stream)}²/Hz`, width - 52, 16, "right");
  density.forEach((channel, n) => {
    const colour = COLOURS[n % COLOURS.length];
    line(channel.map((value, i) => (i ? [x(hertz[i]), y(value)] : null)), colour);
    if (n < COLOURS.length) label(stream.channels[n], width - 4, 16 + 14 * n, "right", colour);
  });
  if (!mean.length) return;
  pen.lineWidth = 2;
  line(mean.map((value, i) => (i ? [x(hertz[i]), y(value)] : null)), theme("ink"));
  pen.lineWidth = 1;
  label("mean", width - 4, 16 + 14 * Math.min(density.length, COLOURS.length), "right", theme("ink"));
  if (summary.peak_hz === null) return;
  const at = x(summary.peak_hz);
  line([[at, 28], [at, height]], theme("ink"), [2, 3]);
  label(namePeak(summary), Math.min(at + 5, width - 175), 32, "left", theme("ink"));
}
