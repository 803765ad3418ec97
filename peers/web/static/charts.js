// The two charts: the error against the reference, and messages a second.

import { drawChart, roundStep, timeAt } from "./chart.js";
import { beforePaint, byId, element } from "./dom.js";
import { rough } from "./format.js";
import { SERIES } from "./theme.js";

const DECADES = 12; // of the error chart; what lies below is rounding
const RATE_STEPS = 240;
const RATE_WINDOWS = 60; // heartbeats come in bursts, so a rate is averaged over 1/60 of the chart

export class Charts {
  redraw = beforePaint(() => this.#draw());
  #pointed = null; // the time under the pointer
  #view = null;

  /** `seek` is called with the point that was clicked. */
  constructor(swarm, seek) {
    this.swarm = swarm;
    byId("span").onchange = this.redraw;
    for (const canvas of [byId("error-chart"), byId("rate-chart")]) {
      new ResizeObserver(this.redraw).observe(canvas);
      canvas.onpointerdown = canvas.onpointermove = ({ offsetX, buttons }) => {
        if (!this.#view) return;
        this.#pointed = timeAt(canvas, offsetX, this.#view);
        if (buttons) seek(pointAt(this.#view.points, this.#pointed));
        this.redraw();
      };
      canvas.onpointerleave = () => {
        this.#pointed = null;
        this.redraw();
      };
    }
  }

  #draw() {
    const { about, frame, marks, points: byNumber } = this.swarm;
    if (!frame || !byNumber.size) return;
    const all = [...byNumber.values()].sort((a, b) => a.id - b.id);
    const last = all.at(-1).time;
    const span = Number(byId("span").value);
    const start = Math.max(all[0].time, Math.min(last, about.log ? frame.time + span / 2 : last) - span);
    const end = Math.max(Math.min(last, start + span), start + 1e-3);
    const points = all.slice(Math.max(0, all.findIndex(({ time }) => time >= start) - 1));
    const cursor = this.#pointed ?? (about.log ? frame.time : null);
    const inSight = marks.filter(({ time }) => time >= start && time <= end);
    this.#view = { start, end, points, marks: inSight, cursor };
    // Under churn the newest point is often still waiting for its reference.
    const recent = points.slice(-6).filter((point) => !point.settled && !all.at(-1).settled);
    const newest = Object.assign({}, ...[...recent, all.at(-1)].map((point) => point.errors));
    this.#drawErrors(about.charted, cursor === null ? newest : pointAt(points, cursor).errors);
    this.#drawRates(all, Math.min(last, cursor ?? last));
  }

  #drawErrors(columns, current) {
    // Settled values hold until the next command, however far apart the frames are.
    const { marks, points: taken } = this.#view;
    const points = taken.flatMap((point, at) => {
      const next = taken[at + 1];
      const mark = point.settled && marks.find(({ time }) => time >= point.time && time <= next?.time);
      return mark ? [point, { ...point, time: mark.time }] : [point];
    });
    const heightOf = (error) => Math.max(0, Math.min(1.04, 1 + Math.log10(error) / DECADES));
    const styleOf = (column) => this.swarm.about.styles[column] % SERIES;
    const lines = columns.map((column) => ({
      style: styleOf(column),
      path: points.map(({ time, errors }) => [time, column in errors ? heightOf(errors[column]) : null]),
    }));
    const ticks = [[0, "exact"], [1 / 3, "1e-8"], [2 / 3, "1e-4"], [1, "1"]];
    drawChart(byId("error-chart"), this.#view, ticks, lines);
    const read = (error) => (error === undefined ? "…" : error < 10 ** -DECADES ? "exact" : error < 0.01 ? error.toExponential(0) : error.toFixed(2));
    showKeys("error-keys", columns.map((column) => [`series-${styleOf(column)}`, column, read(current[column])]));
  }

  #drawRates(points, now) {
    const { start, end } = this.#view;
    const beats_s = Math.min(0.3, (end - start) / 15); // but over a few heartbeats, if there is room
    const window = this.swarm.about.log ? (end - start) / RATE_WINDOWS : Math.max(beats_s, (end - start) / RATE_WINDOWS);
    const rate = (key, time) => {
      const from = Math.max(points[0].time, time - window);
      return (totalAt(points, key, from + window) - totalAt(points, key, from)) / window;
    };
    const times = Array.from({ length: RATE_STEPS + 1 }, (_, at) => start + ((end - start) * at) / RATE_STEPS);
    const [sent, dropped] = ["messages", "dropped"].map((key) => times.map((time) => rate(key, time)));
    const highest = Math.max(10, ...sent, ...dropped);
    const step = roundStep(highest, 4);
    const steps = Math.ceil(highest / step);
    const ticks = Array.from({ length: steps + 1 }, (_, at) => [at / steps, rough(at * step)]);
    const path = (rates) => rates.map((each, at) => [times[at], each / (steps * step)]);
    const lines = [{ style: 0, filled: true, path: path(sent) }];
    if (dropped.some(Boolean)) lines.push({ style: 1, path: path(dropped) });
    drawChart(byId("rate-chart"), this.#view, ticks, lines);
    const read = (key) => rough(Math.round(rate(key, now)));
    showKeys("rate-keys", [
      ["series-0", "sent", read("messages")],
      ["series-1", "dropped", read("dropped")],
      ["settling", "settling", ""],
    ]);
  }
}

function showKeys(id, keys) {
  const key = ([className, name, text]) =>
    element("span", {}, element("i", { className }), `${name} `, element("b", {}, text));
  byId(id).replaceChildren(...keys.map(key));
}

/** The position of the last point at or before a time, or else of the first. */
function positionAt(points, time) {
  let [low, high] = [0, points.length];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (points[middle].time <= time) low = middle;
    else high = middle;
  }
  return low;
}

const pointAt = (points, time) => points[positionAt(points, time)];

function totalAt(points, key, time) {
  const at = positionAt(points, time);
  const [before, after] = [points[at], points[at + 1]];
  if (!after || time <= before.time) return before[key];
  return before[key] + ((after[key] - before[key]) * (time - before.time)) / (after.time - before.time);
}
