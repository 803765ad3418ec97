// The selected peer's own view. A log holds less of it: the values, and which links were down.

import { byId, element, setText } from "./dom.js";
import { eventRows } from "./events.js";
import { figure, whole } from "./format.js";
import { commandOn, crashVerb, pauseVerb } from "./tools.js";

const MOST_LINKS = 120;
const capital = (word) => word[0].toUpperCase() + word.slice(1);

export class Inspector {
  #title = element("h2");
  #parts = { facts: element("div"), levels: element("div"), links: element("div"), values: element("div"), events: element("div") };
  #shown = new Map(); // by part: what it was made from
  #listed = null; // the peer whose events are listed

  constructor(swarm, { send, select }) {
    Object.assign(this, { swarm, select });
    const action = (verb) => element("button", { className: "live", onclick: () => send(commandOn(verb(this.peer), this.peer)) });
    [this.crash, this.pause] = [action(crashVerb), action(pauseVerb)];
    const close = element("button", { ariaLabel: "Close", onclick: () => select(null) }, "✕");
    this.summary = element("summary");
    const { facts, levels, links, values, events } = this.#parts;
    this.details = element("details", {}, this.summary, values);
    const heading = element("div", { className: "heading" }, this.#title, this.pause, this.crash, close);
    byId("peer").append(heading, facts, events, levels, links, this.details);
  }

  update() {
    const { swarm } = this;
    const peer = (this.peer = swarm.byName.get(swarm.selected));
    byId("peer").hidden = !peer;
    if (!peer) return;
    const state = peer.status === "running" && !swarm.settled ? "running, not final" : peer.status;
    this.#title.replaceChildren(`${peer.name} `, element("small", {}, peer.lies ? `${state}, lies` : state));
    setText(this.crash, capital(crashVerb(peer)));
    setText(this.pause, capital(pauseVerb(peer)));
    this.pause.hidden = peer.status === "crashed";

    const view = swarm.about.log ? loggedView(swarm, peer) : swarm.own?.name === peer.name ? swarm.own.view : null;
    const sampled = swarm.frame.estimated.length > 0;
    const facts = view && [view.values.size, view.inbox, view.incarnation];
    this.#show("facts", facts, () => factsOf(view, swarm.about.settings.measures.includes("pagerank")));
    // A list that moves cannot be read, so it stands still under the pointer.
    const held = this.#listed === peer && this.#parts.events.matches(":hover");
    if (!held) this.#show("events", view?.events && [peer.name, view.events], () => eventsOf(view));
    this.#listed = peer;
    this.#show("levels", view?.levels?.length > 1 && view.levels, (levels) => levelsOf(levels, sampled, swarm.frame.graph.costs));
    const weights = weightsOf(peer, swarm.about.directed);
    const health = (link) => [link.node, link.up, link.suspected, link.outgoing, link.incoming, weights.get(link.node)];
    this.#show("links", view?.links.map(health), () => this.#linksOf(view.links, weights));
    this.details.hidden = !view;
    setText(this.summary, swarm.about.log ? "Values" : "Its own values, before scaling");
    this.#show("values", view?.values, (values) => [
      tiles(Object.entries(values).map(([name, value]) => [name, figure(value)])),
    ]);
  }

  /** Only a part that has changed is made again, so that a click on it is not lost. */
  #show(part, source, make) {
    const key = JSON.stringify(source);
    if (this.#shown.get(part) === key) return;
    this.#shown.set(part, key);
    this.#parts[part].replaceChildren(...(source ? make(source) : []));
  }

  #linksOf(links, weights) {
    const down = links.filter((link) => !link.up);
    const chips = [...down, ...links.filter((link) => link.up)].slice(0, MOST_LINKS).map((link) => {
      const way = !this.swarm.about.directed ? "" : ["", "→ ", "← ", "↔ "][link.outgoing + 2 * link.incoming];
      const health = link.up ? "" : link.suspected ? " suspected" : " down";
      const onclick = () => this.select(link.node);
      return element("button", { className: link.up ? "" : "down", onclick }, way + link.node + health + (weights.get(link.node) ?? ""));
    });
    const more = links.length > MOST_LINKS ? [`and ${whole(links.length - MOST_LINKS)} more`] : [];
    return [
      element("h3", {}, `Neighbours: ${whole(links.length - down.length)} of ${whole(links.length)} trusted`),
      element("div", { className: "chips" }, ...chips, ...more),
    ];
  }
}

/** By neighbour: the text that gives the weights of the links with it, if they have any. */
function weightsOf(peer, directed) {
  const texts = new Map();
  for (const link of peer.links) {
    const given = ["cost", "strength"].filter((kind) => link[kind]).map((kind) => `${kind} ${+link[kind].toPrecision(4)}`);
    const { name } = link.a === peer ? link.b : link.a;
    const way = !(directed && link.mutual) ? "" : link.a === peer ? "→ " : "← ";
    if (given.length) texts.set(name, `${texts.get(name) ?? ""} · ${way}${given.join(", ")}`);
  }
  return texts;
}

function tiles(pairs) {
  const tile = ([name, text]) => element("div", { title: text }, element("dt", {}, name), element("dd", {}, text || "–"));
  return element("dl", { className: "facts" }, ...pairs.map(tile));
}

function factsOf({ values, inbox, incarnation }, sized) {
  if (!inbox) return [];
  const waiting = Object.entries(inbox);
  const kinds = waiting.map(([kind, count]) => `${whole(count)} ${kind}`).join(", ");
  const pairs = [
    ...(sized ? [["size estimate", figure(values.size)]] : []),
    ["incarnation", figure(incarnation)],
    ["inbox", kinds || "empty"],
  ];
  return [tiles(pairs)];
}

function eventsOf({ node, events, followed }) {
  const rows = eventRows(events, node);
  return [
    element("h3", {}, followed ? "Latest events" : "Latest events, since it was first chosen"),
    rows.length ? element("ol", { id: "events", tabIndex: 0 }, ...rows) : element("small", {}, "None yet. Heartbeats are left out."),
  ];
}

function levelsOf(levels, sampled, costed) {
  const widest = levels.reduce((most, level) => Math.max(most, level.size), 1);
  const rows = levels.flatMap(({ size, nodes }, distance) => {
    if (!distance || !size) return [];
    const bar = element("i");
    bar.style.width = `${(100 * size) / widest}%`;
    const listed = nodes.join(", ") + (size > nodes.length ? ", …" : "");
    const cells = [element("span", {}, distance), bar, element("b", {}, whole(size)), element("span", {}, listed)];
    return element("div", { className: "level", title: listed }, ...cells);
  });
  return rows.length ? [element("h3", {}, `Levels: ${sampled ? "targets" : "peers"} at each ${costed ? "number of hops" : "distance"}`), ...rows] : [];
}

function loggedView(swarm, peer) {
  if (peer.status !== "running") return null;
  const down = new Set(swarm.frame.suspected.filter(([a]) => a === peer.at).map(([, b]) => b));
  const links = new Map();
  for (const { a, b } of peer.links) {
    const other = a === peer ? b : a;
    const link = links.get(other) ?? { node: other.name, up: !down.has(other.at), outgoing: false, incoming: false };
    links.set(other, { ...link, [a === peer ? "outgoing" : "incoming"]: true });
  }
  const values = swarm.columns.map((column) => [swarm.label(column), swarm.value(peer, column)]);
  return { values: Object.fromEntries(values), links: [...links.values()] };
}
