// The messages that wait, as arrowheads beside their links. Each direction keeps to its right.

import { whole } from "./format.js";
import { bendOf } from "./paint.js";
import { SERIES, theme } from "./theme.js";

const LARGEST_PX = 9; // from a mark's middle to its tip
const MOST_COUNTED = 30; // among more queues, numbers would cover each other
const TAIL = 0.3; // how far along its link a queue ends if it fits: clear of the sender's other links

export class Marks {
  /** Each has `x`, `y`, `from` and `to`, and either a `message` or the number of the `rest`. */
  drawn = [];
  lit = null; // the number of the message that is pointed at in the list
  #styles = new Map(); // by kind

  /** Which of the charts' colours a kind of message has. */
  styleOf(kind) {
    if (!this.#styles.has(kind)) this.#styles.set(kind, this.#styles.size % SERIES);
    return this.#styles.get(kind);
  }

  paint(pen, { swarm, room, hovered }) {
    const size = Math.max(2.5, Math.min(LARGEST_PX, room / 9, (room * 0.8) / Math.sqrt(swarm.queues.length || 1)));
    this.drawn = swarm.queues.flatMap((queue) => lineUp(queue, size));
    Object.assign(pen, { font: `600 10px ${theme.sans}`, textAlign: "center", textBaseline: "middle" });
    for (const { x, y, ux, uy, message, rest } of this.drawn) {
      const lit = message && (message === hovered?.message || message.number === this.lit);
      const reach = lit ? LARGEST_PX * 1.4 : size;
      pen.beginPath();
      for (const [ahead, aside] of [[1, 0], [-0.9, 0.75], [-0.45, 0], [-0.9, -0.75]]) {
        pen.lineTo(x + reach * (ux * ahead - uy * aside), y + reach * (uy * ahead + ux * aside));
      }
      pen.closePath();
      pen.fillStyle = message ? theme.series[this.styleOf(message.kind)] : theme.card;
      pen.strokeStyle = lit ? theme.ink : message ? theme.card : theme.faint;
      pen.lineWidth = lit ? 2 : 1;
      pen.fill();
      pen.stroke();
      if (message || swarm.queues.length > MOST_COUNTED) continue;
      const text = whole(rest);
      pen.fillStyle = theme.ink;
      pen.fillText(text, x - uy * (size + pen.measureText(text).width / 2), y + ux * (size + 5));
    }
  }
}

/** The oldest is nearest to the receiver. One hollow mark stands for all that are unlisted or do not fit. */
function lineUp({ from, to, link, count, messages }, size) {
  const [dx, dy] = [to.x - from.x, to.y - from.y];
  const length = Math.hypot(dx, dy) || 1;
  const [ux, uy, gap] = [dx / length, dy / length, size * 2.2];
  const start = Math.min(from.radius + size * 3, length / 2);
  const end = Math.max(start, length - to.radius - size * 3);
  const places = Math.floor((end - start) / gap) + 1;
  const shown = messages.slice(0, count === messages.length && count <= places ? count : places - 1);
  const marks = shown.map((message) => ({ message }));
  if (count > shown.length) marks.push({ rest: count - shown.length });
  const lead = Math.min(end, Math.max(start, length * TAIL) + (marks.length - 1) * gap);
  const bend = link ? bendOf(link) : { x: 0, y: 0 };
  return marks.map((mark, at) => {
    const along = (lead - at * gap) / length;
    const [sag, aside] = [2 * along * (1 - along), size * 0.8];
    const [x, y] = [from.x + along * dx + sag * bend.x - uy * aside, from.y + along * dy + sag * bend.y + ux * aside];
    return Object.assign(mark, { x, y, ux, uy, from, to });
  });
}
