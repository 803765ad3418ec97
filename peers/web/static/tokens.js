// The surfer's token, one for each component. It is drawn where it was last seen.

import { theme } from "./theme.js";

const HOP_MS = 160;
const TRAIL_MS = 700;

export class Tokens {
  #hops = new Map(); // by component: from which peer to which, and since when
  #trail = new Map(); // by peer: when it was visited

  /** The peers at which a token is drawn. */
  get holders() {
    return [...this.#hops.values()].map((hop) => hop.to);
  }

  /** True if there is something new to draw. */
  follow({ frame, peers, visited }) {
    const now = performance.now();
    const present = (peer) => peers[peer.at] === peer && peer.status === "running";
    const earlier = new Map([...this.#hops.values()].filter(({ to }) => present(to)).map((hop) => [hop.to.component, hop]));
    const hops = new Map(frame.settled ? [] : earlier);
    for (const to of [...visited, ...frame.tokens.map((at) => peers[at])]) {
      const last = earlier.get(to.component);
      hops.set(to.component, last?.to === to ? last : { from: last?.to ?? to, to, since: now });
    }
    for (const peer of visited) this.#trail.set(peer, now);
    const changed = hops.size !== this.#hops.size || [...hops].some(([key, hop]) => this.#hops.get(key) !== hop);
    this.#hops = hops;
    return changed;
  }

  /** True if it is still moving. */
  paint(pen, now, abrupt) {
    if (abrupt) this.#trail.clear();
    for (const [peer, since] of this.#trail) {
      const left = 1 - (now - since) / TRAIL_MS;
      if (left <= 0) {
        this.#trail.delete(peer);
        continue;
      }
      Object.assign(pen, { strokeStyle: theme.token, lineWidth: 2, globalAlpha: Math.min(1, left) * 0.7 });
      pen.beginPath();
      pen.arc(peer.x, peer.y, peer.radius + 3, 0, 2 * Math.PI);
      pen.stroke();
    }
    Object.assign(pen, { fillStyle: theme.token, strokeStyle: theme.card, lineWidth: 2, globalAlpha: 1 });
    let moving = this.#trail.size > 0;
    for (const { from, to, since } of this.#hops.values()) {
      const along = abrupt ? 1 : Math.min(1, Math.max(0, now - since) / HOP_MS);
      moving ||= along < 1;
      // It rests on a peer's shoulder, clear of the name.
      const between = (of) => of(from) + (of(to) - of(from)) * along;
      const [x, y] = [between((peer) => peer.x + peer.radius * 0.8), between((peer) => peer.y - peer.radius * 0.8)];
      pen.beginPath();
      for (const [dx, dy] of [[0, -9], [9, 0], [0, 9], [-9, 0]]) pen.lineTo(x + dx, y + dy);
      pen.closePath();
      pen.fill();
      pen.stroke();
    }
    return moving;
  }
}
