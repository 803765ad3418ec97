// The list of what waits in a held swarm. A row stays for as long as its message does, so that a
// press never ends on another one.

import { byId, element, setText } from "./dom.js";
import { duration, whole } from "./format.js";

const counted = (count, noun) => `${whole(count)} ${noun}${count === 1 ? "" : "s"}`;

export class WaitingList {
  #shown = null; // what the rows were last made from

  constructor(scene, { send, take, ask }) {
    Object.assign(this, { scene, swarm: scene.swarm, send, take, ask });
    byId("search").oninput = ask;
  }

  get search() {
    return byId("search").value;
  }

  /** Lists only what waits on one direction of a link. */
  narrow({ from, to }) {
    byId("search").value = `${from.name} -> ${to.name} `;
    this.ask();
  }

  update() {
    const { waiting, queues, frame } = this.swarm;
    byId("waiting").hidden = !waiting;
    if (!waiting) byId("search").value = "";
    if (!waiting || queues === this.#shown) return;
    this.#shown = queues;
    const { count, found, messages, timed, deadlines } = waiting;
    setText(byId("waiting-count"), `${counted(count, "message")}, ${counted(timed, "deadline")}`);
    const earliest = timed > 1 && ["timeout", "every clock to the earliest", "timeout"];
    const timers = [...deadlines.map(([name, left_s, command]) => [`timeout ${name}`, `in ${duration(left_s)}`, command]), earliest];
    fill(byId("deadlines"), frame.breach ? [] : timers.filter(Boolean), (timer) => this.#timer(timer));
    fill(byId("messages"), messages.map((message) => [message, this.swarm.verbsFor(message)]), (row) => this.#row(...row));
    const more = found > messages.length ? `and ${whole(found - messages.length)} more, which the search finds` : "";
    setText(byId("unlisted"), found ? more : count ? "The search finds no message." : "No message waits.");
  }

  #timer([text, when, command]) {
    return element("button", { onclick: () => this.send(command), title: `${text} ${when}` }, `${text} `, element("small", {}, when));
  }

  #row(message, verbs) {
    const { number, from, to, kind, text } = message;
    const button = (verb) => {
      const ariaLabel = `${verb} ${text} from ${from} to ${to}`;
      return element("button", { ariaLabel, disabled: !verbs.includes(verb), onclick: () => this.take(verb, message) }, verb);
    };
    const swatch = element("i");
    swatch.style.background = `var(--series-${this.scene.marks.styleOf(kind)})`;
    const way = element("b", {}, element("bdi", {}, from), " → ", element("bdi", {}, to));
    const row = element("li", {}, swatch, element("span", {}, way, " ", element("bdi", {}, text)), button("deliver"), button("lose"));
    const light = (lit) => () => {
      this.scene.marks.lit = lit;
      this.scene.redraw();
    };
    for (const type of ["pointerenter", "focusin"]) row.addEventListener(type, light(number));
    for (const type of ["pointerleave", "focusout"]) row.addEventListener(type, light(null));
    return row;
  }
}

/** Keeps the children whose items are the same. If the focused one goes, the one in its place gets the focus. */
function fill(parent, items, make) {
  const focused = document.activeElement;
  const place = [...parent.children].findIndex((child) => child.contains(focused));
  const column = [...(parent.children[place]?.children ?? [])].indexOf(focused);
  const wanted = new Map(items.map((item) => [JSON.stringify(item), item]));
  for (const child of [...parent.children]) if (!wanted.has(child.key)) child.remove();
  const kept = new Map([...parent.children].map((child) => [child.key, child]));
  [...wanted].forEach(([key, item], at) => {
    const child = kept.get(key) ?? Object.assign(make(item), { key });
    if (parent.children[at] !== child) parent.insertBefore(child, parent.children[at] ?? null);
  });
  if (place < 0 || focused.isConnected) return;
  const heir = parent.children[place] ?? parent.lastChild;
  const next = heir?.children[column] ?? heir;
  (next && !next.disabled ? next : byId("waiting")).focus({ preventScroll: true });
}
