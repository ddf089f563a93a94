// What all screens share: navigation, the link's status and the simulator's controls.

import "./housekeeping.js";
import "./messages.js";
import "./screens/actions.js";
import "./screens/connect.js";
import "./screens/electrodes.js";
import "./screens/exercises.js";
import "./screens/sessions.js";
import "./screens/signals.js";
import "./screens/stage.js";
import "./screens/train.js";
import "./screens/trained.js";
import "./screens/use.js";
import "./screens/wearer.js";
import { isAsking } from "./dialog.js";
import { all, byId, clock, element, isNew, percent, say } from "./dom.js";
import { NUMBERS } from "./hands.js";
import { ask, listen, state, watch } from "./server.js";

const LOW_BATTERY_VOLTS = 2.4;
const LINK_STATES = {
  silent: ["No signal: check battery and range", "bad"],
  unplugged: ["Unplugged: plug the base back in", "bad"],
  ended: ["The stream has ended", "warn"],
};
const toTheTop = () => document.querySelector("main").scrollTo(0, 0);

function navigate(event) {
  const screens = all("main > section");
  const current = screens.find(({ id }) => `#${id}` === location.hash) ?? screens[0];
  for (const screen of screens) screen.hidden = screen !== current;
  for (const link of all("nav a"))
    link.ariaCurrent = link.hash === `#${current.id}` ? "page" : null;
  if (event) current.querySelector("h1").focus({ preventScroll: true });
  toTheTop();
}
addEventListener("hashchange", navigate);
addEventListener("load", toTheTop);
navigate();

watch(["stream", "model", "link", "armband"], () => {
  const kind = (state.stream?.kind ?? "emg") === "emg" ? "emg" : "eeg";
  for (const node of all("[data-with], [data-without], [data-kind]")) {
    const { with: needed, without, kind: wanted = kind } = node.dataset;
    const applies = (!needed || state[needed]) && !state[without] && wanted === kind;
    node.classList.toggle("unavailable", !applies);
  }
});

// Nothing that the server said is known to be true once it is gone.
watch(["online"], ({ online }) => {
  document.body.classList.toggle("offline", !online);
  byId("stopped").hidden = online;
  if (!online) byId("dialog").close();
});

watch(["link", "stream", "online", "faults"], ({ link, stream, online, faults }) => {
  if (!online) say("link-state", "The app has stopped", "bad");
  else if (!link) say("link-state", "Not connected", "");
  else
    say(
      "link-state",
      ...(LINK_STATES[link.state] ?? [stream?.name ?? state.armband, faults.length ? "bad" : "good"]),
    );
  const { battery_volts: volts, link_quality: quality, lost_samples: lost } = link ?? {};
  const low = volts && volts < LOW_BATTERY_VOLTS;
  say("battery", volts ? `${volts.toFixed(1)} V${low ? ", low" : ""}` : "–", low ? "bad" : "");
  say("quality", link?.state === "streaming" && quality !== null ? percent(quality) : "–");
  say("lost", lost?.toLocaleString("en") ?? "–", lost ? "warn" : "");
  byId("rate-sign").hidden = !link?.measured_rate;
  if (link?.measured_rate) say("rate-sign", `Measured ${link.measured_rate.toFixed(0)} Hz`);
});

watch(["recording"], ({ recording }) => {
  byId("recording-sign").hidden = !recording;
  if (recording) say("recording-sign", `Recording ${clock(recording.seconds)}`);
});

watch(["run", "exercise"], ({ run, exercise }) => {
  const test = run?.purpose === "test" ? ["use", "A test"] : ["train", "Training"];
  const [screen, what] = exercise ? ["exercises", "An exercise"] : run ? test : [];
  if (!isNew(document.body, screen ?? null)) return;
  if (screen) location.hash = screen;
  toTheTop();
  for (const node of all("[data-idle]")) node.hidden = Boolean(screen);
  for (const card of all(".elsewhere")) {
    card.hidden = !screen || card.closest("section").id === screen;
    card.replaceChildren(`${what} is under way. `, element("a", { href: `#${screen}` }, "Go to it"));
  }
});
// The first click of two may have moved the page, and put another control under the pointer.
byId("train").addEventListener(
  "click",
  (event) => {
    if (event.detail < 2) return;
    event.preventDefault();
    event.stopPropagation();
  },
  { capture: true },
);
addEventListener("keydown", ({ key }) => {
  if (key === "Escape" && (state.run || state.exercise) && !isAsking()) ask("stop");
});

const perform = (digit) => ask("perform", { gesture: Number(digit) });
watch(["model", "run", "exercise", "actions"], ({ model, run, exercise, actions }) => {
  const own = model && !model.labels.every((label) => NUMBERS.has(label));
  const names = own ? model.labels : [...NUMBERS.keys()];
  const disabled = Boolean(run || exercise);
  const hint = actions.presses ? "Click a gesture" : "Click a gesture, or press its number";
  say("keys-hint", disabled ? "Following the cues" : hint);
  if (!isNew(byId("keys"), [names, disabled])) return;
  const keys = names.map((name, i) => element("button", { disabled, onclick: () => perform(i) }, name));
  // The focus stays where the gesture is to type.
  for (const key of keys) key.onmousedown = (event) => event.preventDefault();
  byId("keys").replaceChildren(...keys);
  byId("keys").classList.toggle("named", Boolean(own));
});
addEventListener("keydown", ({ key, target, repeat, ctrlKey, metaKey, altKey }) => {
  const typing = target.matches("select, input:not([type=radio], [type=checkbox])");
  const plain = !(typing || repeat || ctrlKey || metaKey || altKey);
  // A digit that the wearer typed would have them make it again, for ever.
  if (state.simulation && !state.actions.presses && plain && NUMBERS.has(key)) perform(key);
});
byId("simulator").onchange = ({ target }) =>
  ask("fault", { fault: target.name, on: target.checked });
watch(["simulation"], ({ simulation }) => {
  byId("simulator").hidden = !simulation;
  for (const box of all("#simulator input")) box.checked = Boolean(simulation?.[box.name]);
});

listen();
