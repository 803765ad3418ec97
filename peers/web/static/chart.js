// One chart over time: its axes, the spells of settling, the commands, and the lines.

import { freshContext } from "./dom.js";
import { shorten } from "./format.js";
import { theme } from "./theme.js";

const EDGE = { left: 46, right: 10, top: 19, bottom: 19 };
const DASHES = [[], [6, 4], [1, 4]];

/** A round step of which about `count` make up `span`. */
export function roundStep(span, count) {
  const power = 10 ** Math.floor(Math.log10(span / count));
  return power * [1, 2, 5, 10].find((step) => step * power >= (span / count) * 0.999);
}

export function timeAt(canvas, x, { start, end }) {
  const along = (x - EDGE.left) / (canvas.clientWidth - EDGE.left - EDGE.right);
  return start + Math.max(0, Math.min(1, along)) * (end - start);
}

/** Heights run from 0 to 1. `ticks` are [height, text], and a line's `path` is [time, height or null]. */
export function drawChart(canvas, { start, end, points, marks, cursor }, ticks, lines) {
  const { pen, width, height } = freshContext(canvas);
  const [right, foot] = [width - EDGE.right, height - EDGE.bottom];
  const xOf = (time) => EDGE.left + ((time - start) / (end - start)) * (right - EDGE.left);
  const yOf = (share) => foot - share * (foot - EDGE.top - 2);
  const rule = (x, y, across, down, fillStyle) => Object.assign(pen, { fillStyle }).fillRect(x, y, across, down);

  Object.assign(pen, { font: `11px ${theme.sans}`, textBaseline: "middle", textAlign: "right" });
  for (const [share, text] of ticks) {
    rule(EDGE.left, Math.round(yOf(share)), right - EDGE.left, 1, theme.rule);
    Object.assign(pen, { fillStyle: theme.faint }).fillText(text, EDGE.left - 6, yOf(share));
  }
  pen.textAlign = "center";
  const step = roundStep(end - start, Math.max(2, width / 75));
  for (let count = Math.ceil(start / step); count * step <= end; count++) {
    const text = `${+(count * step).toPrecision(10)} s`;
    pen.fillText(text, Math.min(xOf(count * step), width - pen.measureText(text).width / 2), foot + 11);
  }

  pen.save();
  pen.beginPath();
  pen.rect(EDGE.left - 3, 0, right - EDGE.left + 6, foot + 3);
  pen.clip();
  for (const [from, to] of unsettledSpells(points, marks)) {
    const across = Math.max(1, xOf(to) - xOf(from));
    rule(xOf(from), EDGE.top, across, foot - EDGE.top, `${theme.doubt}0e`);
    rule(xOf(from), EDGE.top - 2, across, 3, theme.doubt);
  }
  for (const { time } of marks) rule(Math.round(xOf(time)), EDGE.top - 3, 1, foot - EDGE.top + 3, `${theme.faint}88`);
  labelMarks(pen, marks, xOf, right, cursor);
  for (const line of lines) drawLine(pen, line, xOf, yOf);
  if (cursor !== null) rule(xOf(cursor) - 1, EDGE.top, 2, foot - EDGE.top, theme.accent);
  pen.restore();
}

/** A spell starts with a command or an unsettled point, and ends with the next settled point. */
export function* unsettledSpells(points, marks) {
  const times = marks.map(({ time }) => time).sort((a, b) => a - b);
  let [from, next] = [null, 0];
  while (times[next] < points[0]?.time) next++;
  for (const { time, settled } of points) {
    // A point and a command at one instant may come in either order, so that command is left for the next point.
    for (; times[next] < time; next++) from ??= times[next];
    if (!settled) from ??= time;
    else if (from !== null) {
      yield [from, time];
      from = null;
    }
  }
  if (from !== null) yield [from, points.at(-1).time];
}

/** Labels that would overlap give way to the one under the cursor, and then to later ones. */
function labelMarks(pen, marks, xOf, right, cursor) {
  Object.assign(pen, { textAlign: "left", fillStyle: theme.ink });
  const pointed = cursor === null ? [] : marks.filter(({ time }) => Math.abs(xOf(time) - xOf(cursor)) < 5);
  const taken = [];
  for (const mark of [...marks.slice(-40), ...pointed].reverse()) {
    const beside = marks.filter(({ time }) => Math.abs(xOf(time) - xOf(mark.time)) < 3).length - 1;
    const text = shorten(mark.command, pointed.includes(mark) ? 50 : 17) + (beside ? ` (+${beside})` : "");
    const width = pen.measureText(text).width;
    const left = Math.max(EDGE.left, Math.min(xOf(mark.time) - width / 2, right - width));
    if (taken.some(([from, to]) => left < to + 6 && left + width > from - 6)) continue;
    taken.push([left, left + width]);
    pen.fillText(text, left, 7);
  }
}

function drawLine(pen, { path, style, filled }, xOf, yOf) {
  const colour = theme.series[style];
  Object.assign(pen, { strokeStyle: colour, lineWidth: style % DASHES.length === 2 ? 2.2 : 1.7, lineJoin: "round", lineCap: "round" });
  pen.setLineDash(DASHES[style % DASHES.length]);
  pen.beginPath();
  let joined = false;
  for (const [time, share] of path) {
    if (share !== null && !joined) pen.moveTo(xOf(time) - 0.1, yOf(share)); // a lone point is a dot
    if (share !== null) pen.lineTo(xOf(time), yOf(share));
    joined = share !== null;
  }
  pen.stroke();
  if (!filled || !path.length) return;
  pen.lineTo(xOf(path.at(-1)[0]), yOf(0));
  pen.lineTo(xOf(path[0][0]), yOf(0));
  Object.assign(pen, { fillStyle: `${colour}24` }).fill();
}
