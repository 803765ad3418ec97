// The header and the legend: what is on show, its verdict, and the counts.

import { byId, element, setText } from "./dom.js";
import { duration, figure, rough, whole } from "./format.js";

const VERDICTS = { offline: "reconnecting", judged: "judged settled", misled: "settled with liars", broken: "invariant broken" };

export function showAbout({ title, log, charted, settings }) {
  const virtual = settings.clock === "virtual";
  document.querySelector("main").inert = false;
  document.title = `${title} · peers`;
  document.body.classList.toggle("log", Boolean(log));
  setText(byId("title"), title);
  byId("error-card").hidden = !charted.length;
  byId("token-key").hidden = settings.pagerank === "split";
  byId("widths-choice").hidden = !settings.measures.includes("link-betweenness");
  if (log || virtual) byId("span").value = "Infinity";
}

export function showMeasures(swarm) {
  byId("measure").replaceChildren(...swarm.columns.map((value) => element("option", { value }, swarm.label(value))));
}

export function showStatus(swarm) {
  const { about, frame, settled, range, peers, links } = swarm;
  const { crashed, paused, liars = [], processes = [] } = frame.faults;
  showClock(swarm);
  showVerdict(frame.breach ? "broken" : frame.held ? "held" : !settled ? "settling" : liars.length ? "misled" : frame.judged ? "judged" : "settled");
  showBreach(frame.breach);
  byId("verdict").title = frame.judged ? judgedRule(frame.judged) : "";
  const counts = [
    [whole(peers.length - crashed.length - paused.length), "running"],
    crashed.length && [whole(crashed.length), "crashed"],
    paused.length && [whole(paused.length), "paused"],
    liars.length && [whole(liars.length), "lying"],
    [whole(links.length), (about.directed ? "arc" : "link") + (links.length === 1 ? "" : "s")],
    ...[...new Set(processes.map((text) => text.match(/^flap \w+|.*/)[0]))].map((name) => [name, "is on"]),
    frame.judged?.by === "check" && !frame.breach && !frame.held && ["check", frame.judged.since === null ? "does not hold" : `has held since ${duration(frame.judged.since)}`],
    [rough(frame.stats.messages), "messages"],
    [duration(frame.time), about.settings.clock === "virtual" ? "on the virtual clock" : ""],
  ];
  const spans = counts.filter(Boolean).map(([count, what]) => element("span", {}, element("b", {}, count), ` ${what}`));
  byId("counts").replaceChildren(...spans);
  if (byId("measure").value !== swarm.measure) byId("measure").value = swarm.measure;
  byId("liar-key").hidden = !liars.length;
  byId("scale").hidden = !range;
  setText(byId("lowest"), figure(range?.[0]));
  setText(byId("highest"), figure(range?.[1]));
}

/** No time can pass in a held swarm, so nothing offers that. */
function showClock({ about, stepping }) {
  const virtual = about.settings.clock === "virtual";
  document.body.classList.toggle("held", stepping);
  byId("step").hidden = !virtual || stepping;
  byId("settle").hidden = stepping;
  const button = Object.assign(byId("hold"), { hidden: !virtual });
  setText(button, (button.dataset.command = stepping ? "release" : "hold"));
  button.title = about.usage?.[button.dataset.command][1] ?? "";
}

function judgedRule({ by, grace }) {
  const when = by === "check" ? `once its check has held for ${duration(grace)}` : `${duration(grace)} after a change`;
  return `The algorithm is never quiet, and counts as settled ${when}.`;
}

function showBreach(breach) {
  byId("breach").hidden = !breach;
  byId("breach-peer").hidden = typeof breach?.peer !== "string";
  setText(byId("breach-text"), breach?.message ?? "");
}

/** `settled`, `judged`, `misled`, `settling`, `held`, `broken` or `offline`. */
export function showVerdict(state) {
  byId("verdict").dataset.state = state;
  setText(byId("verdict"), VERDICTS[state] ?? state);
  for (const name of ["settled", "judged", "offline"]) document.body.classList.toggle(name, state === name);
  setText(byId("provisional"), { judged: "as judged", misled: "may be wrong" }[state] ?? "not final");
}
