// What a click on the graph does. Every change is a command in the control language.

import { byId, element, setText } from "./dom.js";
import { quote } from "./format.js";

const HINTS = {
  Select: "Click a peer for its own view.",
  Link: "Click a link to remove it, or two peers to link them.",
  Cut: "Click a link to silence it, or drag a box to partition.",
  Crash: "Click a peer to crash it, or to restart it.",
  Pause: "Click a peer to pause it, or to resume it.",
};

export const crashVerb = ({ status }) => (status === "crashed" ? "restart" : "crash");
export const pauseVerb = ({ status }) => (status === "paused" ? "resume" : "pause");
export const commandOn = (verb, ...peers) => [verb, ...peers.map((peer) => quote(peer.name))].join(" ");

export class Tools {
  constructor(scene, { send, select }) {
    Object.assign(this, { scene, send, select });
    const buttons = Object.keys(HINTS).map((name, at) =>
      element("button", { title: `${HINTS[name]} (${at + 1})`, onclick: () => this.choose(name) }, name),
    );
    byId("tools").append(...buttons);
    this.choose("Select");
  }

  /** By name, or by position from 0. */
  choose(which) {
    this.name = Object.keys(HINTS)[which] ?? which;
    for (const button of byId("tools").children) button.ariaPressed = button.textContent === this.name;
    setText(byId("hint"), HINTS[this.name]);
    this.scene.pending = null;
    this.scene.redraw();
  }

  targetAt(point) {
    const takesLinks = this.name === "Cut" || (this.name === "Link" && !this.scene.pending);
    return this.scene.peerAt(point) ?? (takesLinks ? this.scene.linkAt(point) : null);
  }

  /** The command that a click on this peer or link would send, if any. */
  commandFor(target) {
    const { pending, swarm } = this.scene;
    const onLink = this.name === "Cut" ? "cut" : "link remove";
    if (target.a) return commandOn(onLink, target.a, target.b);
    if (this.name === "Crash") return commandOn(crashVerb(target), target);
    if (this.name === "Pause") return commandOn(pauseVerb(target), target);
    if (!pending || pending === target) return null;
    const linked = this.name === "Cut" || swarm.linkBetween(pending, target);
    return commandOn(linked ? onLink : "link add", pending, target);
  }

  use(target) {
    const { scene } = this;
    const command = target && this.commandFor(target);
    if (command) this.send(command);
    else if (this.name === "Select") this.select(target?.name ?? null);
    scene.pending = command || this.name === "Select" || scene.pending ? null : target;
    scene.hovered = null;
    scene.redraw();
  }

  partition({ from, to }) {
    const within = (peer) => (peer.x - from.x) * (peer.x - to.x) < 0 && (peer.y - from.y) * (peer.y - to.y) < 0;
    const peers = this.scene.swarm.peers.filter(within);
    if (peers.length) this.send(commandOn("partition", ...peers));
  }
}
