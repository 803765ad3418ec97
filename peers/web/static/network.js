// The sliders for delay, jitter, loss, its bursts and churn. They show what is in force, whoever set it.

import { byId, element, setText } from "./dom.js";
import { duration } from "./format.js";

const TIMES_MS = [0, 1, 2, 5, 10, 20, 30, 50, 75, 100, 150, 200, 300, 500, 1000];
const tidy = (number) => +number.toPrecision(6);

function delayCommand(delay_ms, jitter_ms, { exponential }) {
  const jitter = jitter_ms ? ` jitter ${jitter_ms}ms${exponential ? " exponential" : ""}` : "";
  return `delay ${delay_ms}ms${jitter}`;
}

const lossCommand = (percent, burst) => `loss ${percent}%${burst ? ` burst ${burst}` : ""}`;

/** What the sliders cannot show, in a few words. */
function exceptions({ between, skews = [] }) {
  const count = new Set(between.map(({ link }) => String(link.toSorted()))).size;
  const oneway = between.some((each) => each.oneway) ? (count > 1 ? ", some one way" : " one way") : "";
  const links = count && `${count} of the links ${count > 1 ? "differ" : "differs"}${oneway}`;
  const clocks = skews.length && `${skews.length} skewed ${skews.length > 1 ? "clocks" : "clock"}`;
  return [links, clocks].filter(Boolean).join("; ");
}

const SLIDERS = {
  Delay: {
    stops: TIMES_MS,
    read: (faults) => tidy(faults.everywhere.delay_s * 1000),
    show: (ms) => duration(ms / 1000),
    command: (ms, now, faults) => delayCommand(ms, now("Jitter"), faults.everywhere),
  },
  Jitter: {
    stops: TIMES_MS,
    read: (faults) => tidy(faults.everywhere.jitter_s * 1000),
    show: (ms) => duration(ms / 1000),
    command: (ms, now, faults) => delayCommand(now("Delay"), ms, faults.everywhere),
  },
  Loss: {
    stops: [0, 1, 2, 5, 10, 15, 20, 25, 30, 40, 50, 60, 70, 80, 90],
    read: (faults) => tidy(faults.everywhere.loss * 100),
    show: (percent) => `${percent}%`,
    command: (percent, now) => lossCommand(percent, percent && now("Burst")),
  },
  Burst: {
    stops: [0, 2, 3, 5, 10, 20, 50],
    read: (faults) => faults.everywhere.burst ?? 0,
    show: (messages) => (messages ? `${messages} in a row` : "off"),
    command: (messages, now) => lossCommand(now("Loss"), messages),
    needs: "Loss",
  },
  Churn: {
    stops: [0, 0.2, 0.5, 1, 2, 5, 10, 20, 50, 100],
    read: (faults) => tidy(faults.churn_per_s),
    show: (rate) => (rate ? `${rate}/s` : "off"),
    command: (rate) => `churn ${rate ? `${rate}/s` : "off"}`,
  },
};

/** Gives the function that brings the sliders up to date. */
export function startNetwork(swarm, send) {
  const rows = {};
  const now = (name) => rows[name].wanted ?? SLIDERS[name].read(swarm.frame.faults);

  const update = () => {
    for (const [name, { input, shown }] of Object.entries(rows)) {
      const { stops, show, read, needs } = SLIDERS[name];
      const row = rows[name];
      if (!row.held && row.wanted === read(swarm.frame.faults)) row.wanted = null;
      const at = stops.findIndex((stop) => stop >= now(name));
      const disabled = Boolean(swarm.about.log || (needs && !now(needs)));
      Object.assign(input, { value: at < 0 ? stops.length : at, disabled });
      const isOwn = !now(name) && swarm.frame.faults.own?.includes(name.toLowerCase());
      setText(shown, (input.ariaValueText = isOwn ? "each link's own" : show(now(name))));
    }
    setText(byId("exceptions"), exceptions(swarm.frame.faults));
  };

  for (const [name, { stops, command }] of Object.entries(SLIDERS)) {
    const input = element("input", { type: "range", min: 0, max: stops.length - 1, value: 0, ariaLabel: name });
    // `wanted` holds the slider still from the user's first move until the frames catch up.
    const row = (rows[name] = { input, shown: element("span"), wanted: null, held: false });
    input.oninput = () => {
      Object.assign(row, { wanted: stops[input.value], held: true });
      clearTimeout(row.timer);
      update();
    };
    input.onchange = async () => {
      const done = await send(command(stops[input.value], now, swarm.frame.faults));
      row.held = false;
      row.timer = setTimeout(() => (row.wanted = row.held ? row.wanted : null), done ? 3000 : 0);
    };
    byId("sliders").append(element("label", {}, element("span", {}, name), row.shown, input));
  }
  return update;
}
