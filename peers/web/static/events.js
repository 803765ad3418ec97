// A peer's latest events as short lines. Each is a record of the event log.

import { element } from "./dom.js";
import { figure, shorten } from "./format.js";

const MOST_NAMES = 4;

/** The rows of the list, newest first. */
export function eventRows(events, name) {
  const rows = events.flatMap((event) =>
    linesOf(event, name).map(([verb, text]) => {
      const cells = [element("time", {}, `${event.time.toFixed(3)} s`), element("b", {}, verb), element("span", {}, text)];
      return element("li", { className: event.type }, ...cells);
    }),
  );
  return rows.reverse();
}

/** Pairs of a verb and the rest. A step that only read messages has none, as they have their own. */
function linesOf(event, name) {
  switch (event.type) {
    case "send":
      return [["sent", `${label(event)} to ${listed(event.to)}`]];
    case "deliver":
      return [["received", `${label(event)} from ${event.from}`]];
    case "drop":
      return [["dropped", `${label(event)} ${event.from === name ? `to ${listed(event.to)}` : `from ${event.from}`} (${event.cause})`]];
    case "values":
      return [["changed", assigned(event.values, " = ")]];
    case "log":
      return [["logged", event.text]];
    case "step":
      return [
        event.start && ["started", `incarnation ${event.start}`],
        event.lost?.length && ["lost", `its link to ${listed(event.lost)}`],
        event.found?.length && ["gained", `a link to ${listed(event.found)}`],
        ...(event.inputs ?? []).map((text) => ["was told", text]),
        event.timer && ["woke", "on its timer"],
      ].filter(Boolean);
    default:
      return [];
  }
}

/** Such as `vote(term=3)` or `level[2]`, as `peers explain` writes them. */
function label({ kind, of, key, fields }) {
  const subject = (of ?? kind) + (key === undefined ? "" : `[${shown(key)}]`);
  if (of) return `${kind} of ${subject}`;
  return fields && Object.keys(fields).length ? `${subject}(${assigned(fields, "=")})` : subject;
}

function listed(names) {
  const more = names.length - MOST_NAMES;
  return more > 1 ? `${names.slice(0, MOST_NAMES).join(", ")} and ${more} more` : names.join(", ");
}

function assigned(values, sign) {
  return Object.entries(values).map(([name, value]) => name + sign + shown(value)).join(", ");
}

function shown(value) {
  if (value === null) return "none";
  if (value === "") return '""';
  return Array.isArray(value) ? shorten(`[${value.map(shown).join(" ")}]`, 24) : shorten(figure(value), 40);
}
