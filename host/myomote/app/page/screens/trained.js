// The result of fitting a model, and what might improve it.

import { byId, count, element, isNew, percent, span } from "../dom.js";
import { falseActivations } from "../false_activations.js";
import { ask, state, watch } from "../server.js";
import { duration, teachIgnoring } from "./train.js";

const REFINING_ROUNDS = 2;

function troublesIn({ pairs, missed }) {
  const times = (n) => (n === 1 ? "once" : `${n} times`);
  const troubles = [
    ["confused", pairs.slice(0, 3).map(([a, b, n]) => `${a} and ${b} (${times(n)})`)],
    ["missed", missed.slice(0, 3).map(([gesture, n]) => `${gesture} (${times(n)})`)],
  ].filter(([, some]) => some.length);
  const told = troubles.map(([verb, some]) => `${verb} ${some.join(", ")}`).join("; and ");
  return told
    ? `It is ready to use, but ${told}. Repeat those; if that does not help, make them more distinct.`
    : "No gesture was confused or missed.";
}

const unscored = (ignores) =>
  `${ignores ? "It ignores the activity that you taught it. " : ""}A recalibrated model has no score; a cued test under Use gives one.`;

function result({ following, again, advice, weak, ignores, trials, sessions, file }) {
  const headline = following
    ? [
        span("score", percent(following.right)),
        `named rightly and ${percent(following.wrong)} wrongly, `,
        `${state.simulation ? "simulated and " : ""}cross-validated on `,
        `${count(trials, "trial")} from ${count(sessions, "session")}`,
      ]
    : [span("score", "Ready"), `Recalibrated, on ${count(trials, "trial")} in all.`];
  const step = (id, hidden, text) =>
    element("button", { id, hidden, onclick: () => ask(id) }, text);
  return [
    element("div", {}, ...headline),
    element("p", {}, following ? troublesIn(following) : unscored(ignores)),
    element("p", { id: "advice", hidden: !advice.length }, advice.join(" ")),
    ...falseActivations(following),
    element(
      "p",
      { className: "warn", hidden: !weak.length },
      `No stronger than rest, and so never named: ${weak.join(", ")}. Train again, more firmly.`,
    ),
    element(
      "div",
      { className: "row" },
      element("a", { className: "button primary", href: "#use" }, "Next: use"),
      step(
        "refine",
        !again.length,
        `Repeat only ${again.join(", ")} (${duration(REFINING_ROUNDS * again.length)})`,
      ),
      element("button", { id: "ignore", hidden: ignores, onclick: teachIgnoring }, "Teach what to ignore"),
    ),
    element("p", { className: "hint", hidden: !file }, `Saved as ${file}`),
  ];
}

watch(["trained", "run"], ({ trained, run }) => {
  const card = byId("trained");
  card.hidden = !trained || Boolean(run);
  if (!trained || !isNew(card, trained)) return;
  if (trained === "fitting") card.replaceChildren("Fitting your model…", element("progress"));
  else card.replaceChildren(...result(trained));
});
