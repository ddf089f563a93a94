// Errors, warnings and bad channels. They have a strip of their own, and so cover nothing.

import { byId, element, isNew, say, span } from "./dom.js";
import { ask, state, update, watch } from "./server.js";

/** For a lasting state. Once dismissed, it stays away until it has something else to say. */
function showState(id, text) {
  const node = byId(id);
  say(`${id}-text`, text);
  node.hidden = !text || node.dataset.dismissed === text;
  node.lastElementChild.onclick = () => {
    node.dataset.dismissed = text;
    node.hidden = true;
  };
}

function faultsInWords({ faults, stream }) {
  const names = faults.map(({ channel, verdict }) => `${channel} is ${verdict}`).join(", ");
  const paused = !stream ? " No gesture is named." : stream.kind === "emg" ? " Training and actions are paused." : "";
  return faults.length ? `Channel ${names}. ${faults[0].remedy}${paused}` : "";
}

function noiseInWords({ summary, stream, faults }) {
  const noisy = (summary.verdicts ?? [])
    .map((each, i) => ({ ...each, channel: stream.channels[i] }))
    .filter(({ verdict }) => verdict !== "good")
    .filter(({ channel }) => !faults.some((fault) => fault.channel === channel));
  const sentences = [...new Set(noisy.map(({ verdict }) => verdict))].map((kind) => {
    const alike = noisy.filter(({ verdict }) => verdict === kind);
    return `${alike.map(({ channel }) => channel).join(", ")}: ${kind}. ${alike[0].remedy}`;
  });
  return sentences.join(" ");
}

watch(["faults", "summary", "link"], ({ link, faults, stream }) => {
  const isLive = link?.state === "streaming";
  // A channel that fails again is news, but hum comes and goes by itself.
  if (!faults.length) delete byId("fault").dataset.dismissed;
  if (isNew(byId("noise-sign"), stream?.number ?? 0)) delete byId("noise-sign").dataset.dismissed;
  showState("fault", isLive ? faultsInWords(state) : "");
  showState("noise-sign", isLive && stream ? noiseInWords(state) : "");
});

watch(["notice", "error"], ({ notice, error }) => {
  byId("notice").hidden = !(error ?? notice);
  say("notice-text", error ?? notice ?? "");
});
byId("dismiss").onclick = () => (state.error ? update({ error: null }) : ask("dismiss"));

watch(["warnings"], ({ warnings }) => {
  const rows = warnings.map(({ text }) => {
    const onclick = () => ask("dismiss", { warning: text });
    const button = element("button", { className: "small", onclick }, "Dismiss");
    return element("div", { className: "message" }, span("", text), button);
  });
  if (isNew(byId("warnings"), warnings)) byId("warnings").replaceChildren(...rows);
});
