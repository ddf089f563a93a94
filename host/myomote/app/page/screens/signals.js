// The live plots, recording and markers, and the headband's bands.

import { byId, count, download, element, isNew, say, span, unitName } from "../dom.js";
import { remove, rename, smallButton } from "../housekeeping.js";
import { drawEnergy, drawSpectrum, drawTraces } from "../plots.js";
import { ask, state, trace, watch } from "../server.js";

const BANDS = { delta: "1–4", theta: "4–8", alpha: "8–12", beta: "12–30", gamma: "30–45" };
const PLOTS = {
  traces: (canvas) => say("trace-scale", drawTraces(canvas, state)),
  energy: drawEnergy,
  spectrum: (canvas) => drawSpectrum(canvas, state),
  "eeg-spectrum": (canvas) => drawSpectrum(canvas, state, peakInWords),
};
const drawn = {};

function peakInWords({ peak_hz: hertz }) {
  if (hertz === null) return "No peak stands out";
  const band = Object.keys(BANDS).findLast((name) => parseFloat(BANDS[name]) <= hertz);
  return `${band[0].toUpperCase()}${band.slice(1)} peak at ${Number(hertz.toFixed(1))} Hz`;
}

let nextFrame;

function draw() {
  cancelAnimationFrame(nextFrame);
  for (const [id, plot] of Object.entries(PLOTS)) {
    const canvas = byId(id);
    const content = id.endsWith("spectrum") ? state.summary : trace.columns;
    const width = canvas.clientWidth;
    if (state.stream && width && (drawn[id]?.content !== content || drawn[id].width !== width)) {
      plot(canvas, state);
      drawn[id] = { content, width };
    }
  }
  if (["#signals", "#headband"].includes(location.hash)) nextFrame = requestAnimationFrame(draw);
}
addEventListener("hashchange", draw);
draw();
matchMedia("(prefers-color-scheme: dark)").onchange = () => {
  for (const id of Object.keys(drawn)) delete drawn[id];
};

// The second click of two would undo the first.
byId("record").onclick = ({ detail }) => void (detail < 2 && ask("record", { on: !state.recording }));
byId("marker-form").onsubmit = (event) => {
  event.preventDefault();
  ask("mark", { text: event.target.elements.text.value.trim() });
};

watch(["recording"], ({ recording }) => {
  say("record", recording ? "Stop recording" : "Record");
  byId("mark").disabled = !recording;
});
watch(["recordings", "folder"], ({ recordings, folder }) => {
  const rows = recordings.map((name) =>
    element(
      "li",
      {},
      download("recordings", name),
      smallButton("Rename", name, () => rename("recording", name)),
      smallButton("Remove", name, () => remove("recording", name)),
    ),
  );
  if (isNew(byId("recordings"), recordings)) byId("recordings").replaceChildren(...rows);
  say("folder", `${recordings.length ? "Kept" : "None yet. They are kept"} in ${folder}`);
});
watch(["summary"], ({ summary, stream }) => {
  const powers = Object.entries(summary?.bands ?? {});
  const total = powers.reduce((sum, [, power]) => sum + power, 0) || 1;
  const rows = powers.map(([band, power]) =>
    element(
      "li",
      {},
      span("", element("b", {}, band), span("hint", `${BANDS[band]} Hz`)),
      element("meter", { value: power / total, ariaLabel: `Share of ${band}` }),
      span("", `${Number(power.toPrecision(3))} ${unitName(stream)}²`),
    ),
  );
  byId("bands").replaceChildren(...rows);
  say("averaged", rows.length ? `mean over ${count(summary.n_averaged, "channel")}` : "");
  say("peak", rows.length ? `${peakInWords(summary)}.` : "");
});
