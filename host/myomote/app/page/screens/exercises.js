// The keypad exercise and the target test: starting, playing and the scores.

import { byId, count, download, element, fill, isNew, percent, say, span } from "../dom.js";
import { recall, remember } from "../drafts.js";
import { NUMBERS, hand, largeGesture } from "../hands.js";
import { ask, watch } from "../server.js";

// Numbers that differ much from each other.
const USUAL_STEERING = ["1", "5", "6", "8"];
const SIDES = [
  ["left", "←"],
  ["right", "→"],
  ["up", "↑"],
  ["down", "↓"],
];
const SCORES = {
  digits_per_minute: ["right digits a minute", (value) => value.toFixed(1)],
  errors: ["errors", String],
  delay_s: ["from prompt to digit", (value) => `${value.toFixed(2)} s`],
  completion_rate: ["completion rate", percent],
  path_efficiency: ["path efficiency", percent],
  throughput_bits_per_s: ["Fitts' throughput", (value) => `${value.toFixed(2)} bit/s`],
};
const steering = [...byId("targets-form").elements.steer];
const arrows = SIDES.map(([className]) => element("div", { className }));
byId("arena").append(...arrows);

function showKeypad({ asked, answers }) {
  if (isNew(byId("asked"), asked)) byId("asked").replaceChildren(largeGesture(asked ?? ""));
  if (isNew(byId("typed"), answers)) {
    const rows = answers.map(([wanted, typed]) =>
      element("li", { className: wanted === typed ? "good" : "bad" }, typed ?? "?"),
    );
    byId("typed").replaceChildren(...rows);
  }
  return asked === null ? "Relax your hand" : "Make";
}

function place(id, [x, y], radius) {
  const attributes = { cx: x, cy: -y, r: radius };
  for (const [name, value] of Object.entries(attributes)) byId(id).setAttribute(name, value);
}

function showTargets({ steering: names, gesture, cursor, target, dwell, reached }) {
  names.forEach((name, i) => {
    const parts = [`${SIDES[i][1]} ${name}`, ...(NUMBERS.has(name) ? [hand(name)] : [])];
    if (isNew(arrows[i], name)) arrows[i].replaceChildren(...parts);
    arrows[i].ariaCurrent = name === gesture ? "true" : null;
  });
  const radius = target ? target[2] / 2 : 0;
  place("target", target ?? [0, 0], radius);
  place("dwell", target ?? [0, 0], radius * dwell);
  place("cursor", target ? cursor : [0, 0], 0.035);
  if (target) return dwell ? "Rest there" : "Reach the circle";
  return ["Too late. Relax", "Reached. Relax"][reached.at(-1)] ?? "Relax your hand";
}

function result({ name, scores, files, simulated, person, set }) {
  const tiles = Object.entries(SCORES)
    .filter(([key]) => key in scores)
    .map(([key, [words, format]]) =>
      element(
        "div",
        {},
        span("score", scores[key] === null ? "–" : format(scores[key])),
        span("hint", key === "errors" && scores[key] === 1 ? "error" : words),
      ),
    );
  const title = `${name === "keypad" ? "Keypad" : "Target test"}, ${count(scores.trials, "trial")}`;
  const whose = set ? `${person}, ${set}` : person;
  return [
    element("h2", {}, title, simulated ? ", simulated " : " ", element("small", {}, whose)),
    element("div", { className: "scores" }, ...tiles),
    element(
      "p",
      { className: "hint" },
      "Saved as ",
      ...files.flatMap((file, i) => [i ? ", " : "", download("results", file)]),
    ),
  ];
}

for (const name of ["keypad", "targets"]) {
  const form = byId(`${name}-form`);
  form.elements.trials.value = recall(name) ?? form.elements.trials.value;
  form.elements.trials.oninput = ({ target }) => remember(name, target.value);
  form.onsubmit = (event) => {
    event.preventDefault();
    const trials = event.target.elements.trials.valueAsNumber;
    ask(name, { trials, gestures: steering.map(({ value }) => value) });
  };
}
byId("stop-exercise").onclick = () => ask("stop");
for (const select of steering)
  select.onchange = () => remember("steering", steering.map(({ value }) => value));

watch(["model"], ({ model }) => {
  const labels = model?.labels ?? [];
  const fits = (names) => names?.every((name) => labels.includes(name));
  const chosen = [recall("steering"), USUAL_STEERING].find(fits) ?? labels;
  const choices = labels.map((label) => [label, label]);
  steering.forEach((select, i) => fill(select, choices, chosen[i] ?? ""));
  byId("start-targets").disabled = labels.length < SIDES.length;
  say(
    "targets-hint",
    labels.length < SIDES.length ? "It needs a set of four gestures or more." : "",
  );
});
watch(["exercise", "link"], ({ exercise, link }) => {
  byId("exercise").hidden = !exercise;
  if (!exercise) return;
  byId("keypad").hidden = exercise.name !== "keypad";
  byId("arena").hidden = exercise.name !== "targets";
  const order = exercise.name === "keypad" ? showKeypad(exercise) : showTargets(exercise);
  const paused = exercise.paused || link.state !== "streaming";
  say("exercise-order", paused ? "Paused" : order, paused ? "order bad" : "order");
  Object.assign(byId("exercise-progress"), { max: exercise.total, value: exercise.done });
  say("exercise-tally", `${exercise.done} of ${exercise.total}`);
});
watch(["exercised"], ({ exercised }) => {
  byId("exercised").hidden = !exercised;
  if (exercised) byId("exercised").replaceChildren(...result(exercised));
});
watch(["results", "exercise"], ({ results, exercise }) => {
  byId("results-card").hidden = !results.length || Boolean(exercise);
});
watch(["results"], ({ results }) => {
  byId("results").replaceChildren(
    ...results.map((name) => element("li", {}, download("results", name))),
  );
});
