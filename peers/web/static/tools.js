// What a click on the graph does. Every change is a command in the control language.

import { byId, element, setText } from "./dom.js";
import { quote, whole } from "./format.js";

const HINTS = {
  Select: "Click a peer for its own view.",
  Link: "Click a link to remove it, or two peers to link them.",
  Cut: "Click a link to silence or heal it, or drag a box to partition.",
  Crash: "Click a peer to crash it, or to restart it.",
  Pause: "Click a peer to pause it, or to resume it.",
  Fault: "Click a link, or two peers for one way.",
  Deliver: "Click an arrowhead to deliver that message.",
  Lose: "Click an arrowhead to lose that message.",
  Lie: "Click a peer to make it lie, or a liar to crash it.",
};
const STEPS = ["Deliver", "Lose"];

const groupOf = ({ amount, onPeer }) => (amount === "0" ? "Off" : onPeer ? "On a peer" : "On a link");
const textOf = ({ verb, amount }) => `${verb} ${amount}`.trim();

export const crashVerb = ({ status }) => (status === "crashed" ? "restart" : "crash");
export const pauseVerb = ({ status }) => (status === "paused" ? "resume" : "pause");
export const commandOn = (verb, ...peers) => [verb, ...peers.map((peer) => quote(peer.name))].join(" ");

export class Tools {
  #stepping = false;

  constructor(scene, { send, take, select, narrow }) {
    Object.assign(this, { scene, send, take, select, narrow, presets: [] });
    const buttons = Object.keys(HINTS).map((name, at) =>
      element("button", { title: `${HINTS[name]} (${at + 1})`, onclick: () => this.choose(name) }, name),
    );
    byId("tools").append(...buttons);
    byId("fault").onchange = () => this.choose("Fault");
    this.choose("Select");
  }

  /** Fills the menu of the tool Fault. Other amounts can be typed as commands. */
  offer(presets = []) {
    const chosen = byId("fault").value; // It outlasts a lost connection.
    const option = (text) => element("option", { selected: text === chosen }, text);
    const group = (label) =>
      element("optgroup", { label }, ...presets.filter((each) => groupOf(each) === label).map(textOf).map(option));
    byId("fault").replaceChildren(...["On a link", "On a peer", "Off"].map(group));
    this.presets = presets;
  }

  /** A hold starts with Deliver in hand. */
  update() {
    if (this.#stepping === this.scene.swarm.stepping) return;
    this.#stepping = !this.#stepping;
    this.choose(this.#stepping ? "Deliver" : this.#offers(this.name) ? this.name : "Select");
  }

  /** Delays and chances of loss do nothing to a held swarm. */
  #offers(name) {
    return this.#stepping ? name !== "Fault" : !STEPS.includes(name);
  }

  /** The fault that a click would put on a peer, if any. */
  get peerFault() {
    return this.name === "Fault" && this.presets.find((each) => each.onPeer && textOf(each) === byId("fault").value);
  }

  /** By name, or by position from 0. */
  choose(which) {
    const name = Object.keys(HINTS)[which] ?? which;
    if (!this.#offers(name)) return;
    this.name = name;
    for (const button of byId("tools").children) {
      Object.assign(button, { ariaPressed: button.textContent === name, hidden: !this.#offers(button.textContent) });
    }
    setText(byId("hint"), this.peerFault ? `Click a peer to set its ${this.peerFault.verb}.` : HINTS[this.name]);
    this.scene.pending = null;
    this.scene.redraw();
  }

  targetAt(point) {
    if (this.#selects) return this.scene.peerAt(point) ?? this.scene.markAt(point);
    const joins = this.name === "Link" || (this.name === "Fault" && !this.peerFault);
    const takesLinks = this.name === "Cut" || (joins && !this.scene.pending);
    return this.scene.peerAt(point) ?? (takesLinks ? this.scene.linkAt(point) : null);
  }

  /** Whether a click on a peer shows its own view. */
  get #selects() {
    return this.name === "Select" || STEPS.includes(this.name);
  }

  /** `deliver` or `lose`, if a click would do that to this message. */
  #verbFor(message) {
    return this.scene.swarm.verbsFor(message).find((verb) => verb === this.name.toLowerCase());
  }

  describeMark({ from, to, message, rest }) {
    const way = `${from.name} → ${to.name}`;
    if (!message) return `${way}: ${whole(rest)} more, which a click lists`;
    return `${this.#verbFor(message) ?? ""} ${way} ${message.text}${to.status === "running" ? "" : `; ${to.name} is ${to.status}`}`;
  }

  /** The command that a click on this peer or link would send, if any. */
  commandFor(target) {
    const { pending, swarm } = this.scene;
    const fault = `${byId("fault").value} between`;
    const onLink = (link) => ({ Cut: link?.cut ? "heal" : "cut", Fault: fault })[this.name] ?? "link remove";
    if (target.a) return commandOn(onLink(target), target.a, target.b);
    if (this.peerFault) return `${commandOn(this.peerFault.verb, target)} ${this.peerFault.amount}`;
    if (this.name === "Crash") return commandOn(crashVerb(target), target);
    if (this.name === "Pause") return commandOn(pauseVerb(target), target);
    if (this.name === "Lie") return commandOn(target.lies ? "crash" : "lie", target);
    if (!pending || pending === target) return null;
    if (this.name === "Fault") return `${commandOn(fault, pending, target)} oneway`;
    const link = swarm.linkBetween(pending, target);
    return commandOn(link || this.name === "Cut" ? onLink(link) : "link add", pending, target);
  }

  use(target) {
    const { scene } = this;
    const command = target && !this.#selects && this.commandFor(target);
    if (command) this.send(command);
    else if (target?.from) this.#useOnMark(target);
    else if (this.#selects) this.select(target?.name ?? null);
    scene.pending = command || this.#selects || scene.pending ? null : target;
    scene.hovered = null;
    scene.redraw();
  }

  #useOnMark(mark) {
    if (!mark.message) this.narrow(mark);
    else if (this.#verbFor(mark.message)) this.take(this.#verbFor(mark.message), mark.message);
  }

  partition({ from, to }) {
    const within = (peer) => (peer.x - from.x) * (peer.x - to.x) < 0 && (peer.y - from.y) * (peer.y - to.y) < 0;
    const peers = this.scene.swarm.peers.filter(within);
    if (peers.length) this.send(commandOn("partition", ...peers));
  }
}
