// Where peers go when they have places: a projection, with the others laid out among their neighbours.

import { bounds, separate } from "./layout.js";

const LEAST_SHARE = 0.25; // of the peers must have places, or the links say more
const MOST_SAMPLED = 200;
const GOLDEN_ANGLE = 2.39996;
const GRID_DEGREES = [0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30];
const GRID_PX = 110;

/** From places to the layout's plane, in which near peers are about 1 apart and y runs downwards. */
export class Projection {
  #west = -Infinity; // longitudes below this go once round the Earth

  /** Null if too few peers have places. It stays the same while they move. */
  static of(peers, geographic) {
    const points = peers.map((peer) => peer.point).filter(Boolean);
    const enough = points.length >= LEAST_SHARE * peers.length && new Set(points.map(String)).size > 1;
    return enough ? new Projection(points, geographic) : null;
  }

  /** The Earth's is equirectangular, and true at the middle latitude of the points. */
  constructor(points, geographic) {
    Object.assign(this, { geographic, across: 1, down: -1 });
    if (geographic) {
      this.#west = westEnd(points.map(([longitude]) => longitude));
      const middle = bounds(points.map(([x, y]) => ({ x, y }))).y;
      this.across = Math.max(0.2, Math.cos((middle * Math.PI) / 180));
    }
    const gap = usualGap(points.map((point) => this.at(point)));
    this.across /= gap;
    this.down /= gap;
  }

  at([x, y]) {
    return { x: (x < this.#west ? x + 360 : x) * this.across, y: y * this.down };
  }

  /** The meridians and parallels between two corners, at a round step for this many pixels a unit. */
  graticule(from, to, scale) {
    const step = GRID_DEGREES.find((degrees) => degrees * this.across * scale >= GRID_PX) ?? 45;
    const lines = (a, b, limit) => {
      const [first, last] = [Math.max(-limit, Math.min(a, b)), Math.min(limit, Math.max(a, b))];
      const count = Math.max(0, Math.floor(last / step) - Math.ceil(first / step) + 1);
      return Array.from({ length: count }, (_, at) => (Math.ceil(first / step) + at) * step);
    };
    const label = (degrees, [below, above]) => {
      const size = +Math.abs(degrees).toFixed(3);
      return `${size}°${size % 180 ? (degrees < 0 ? below : above) : ""}`;
    };
    return [
      ...lines(from.x / this.across, to.x / this.across, 540).map((degrees) => ({
        x: degrees * this.across,
        label: label(((degrees + 540) % 360) - 180, "WE"),
      })),
      ...lines(from.y / this.down, to.y / this.down, 90).map((degrees) => ({ y: degrees * this.down, label: label(degrees, "SN") })),
    ];
  }
}

/** Sets `home` on every peer. Those that share a place stand around it, so that each can be seen. */
export function arrangeByPlace(peers, projection) {
  const sharers = new Map();
  for (const peer of peers) {
    peer.home = null;
    if (!peer.point) continue;
    const earlier = sharers.get(String(peer.point)) ?? 0;
    sharers.set(String(peer.point), earlier + 1);
    peer.home = beside(projection.at(peer.point), 0.4 * Math.sqrt(earlier), earlier);
  }
  const free = peers.filter((peer) => !peer.home);
  if (!free.length) return;
  spreadFrom(peers.filter((peer) => peer.home));
  // What has no path to any place goes in rows below the rest.
  const box = bounds(peers.map((peer) => peer.home).filter(Boolean));
  const perRow = Math.ceil(box.width / 2 + 1);
  let count = 0;
  for (const peer of free) {
    if (peer.home) continue;
    peer.home = { x: box.x - box.width / 2 + 2 * (count % perRow), y: box.y + box.height / 2 + 2 * Math.floor(count++ / perRow + 1) };
    spreadFrom([peer]);
  }
  for (let pass = 0; pass < 40; pass++) free.forEach(relax);
  const homes = peers.map((peer) => (peer.point ? { ...peer.home, pinned: true } : peer.home));
  separate(homes, peers.map(() => 0.35));
}

const neighboursOf = (peer) => peer.links.map(({ a, b }) => (a === peer ? b : a));

function beside({ x, y }, distance, turn) {
  return { x: x + distance * Math.cos(turn * GOLDEN_ANGLE), y: y + distance * Math.sin(turn * GOLDEN_ANGLE) };
}

/** Gives a first home to all that these peers reach. The list grows meanwhile. */
function spreadFrom(reached) {
  for (const peer of reached) {
    for (const other of neighboursOf(peer)) {
      if (other.home) continue;
      other.home = beside(peer.home, 1, other.at);
      reached.push(other);
    }
  }
}

/** Moves a peer to where its links would be nearest to their length, which is shorter between neighbours. */
function relax(peer) {
  const sum = { x: 0, y: 0 };
  const length = peer.links.length > 1 ? 0.5 : 1;
  for (const { home } of neighboursOf(peer)) {
    const [dx, dy] = [peer.home.x - home.x, peer.home.y - home.y];
    const apart = Math.hypot(dx, dy) || 1;
    sum.x += home.x + (dx * length) / apart;
    sum.y += home.y + (dy * length) / apart;
  }
  if (peer.links.length) peer.home = { x: sum.x / peer.links.length, y: sum.y / peer.links.length };
}

/** The map is cut at the widest gap between longitudes, so a network across the Pacific stays whole. */
function westEnd(longitudes) {
  const sorted = longitudes.toSorted((a, b) => a - b);
  let [west, widest] = [-Infinity, sorted[0] + 360 - sorted.at(-1)];
  sorted.forEach((longitude, at) => {
    const gap = longitude - sorted[at - 1];
    if (gap > widest) [west, widest] = [longitude - gap / 2, gap];
  });
  return west;
}

/** The room that a peer has. Towns come in clusters, so it goes by the nearest neighbours. */
function usualGap(points) {
  const { width, height } = bounds(points);
  const nearest = (from) => points.reduce((least, { x, y }) => Math.min(least, Math.hypot(x - from.x, y - from.y) || Infinity), Infinity);
  const stride = Math.ceil(points.length / MOST_SAMPLED);
  const gaps = points.filter((_, at) => at % stride === 0).map(nearest).sort((a, b) => a - b);
  const extent = Math.max(width, height) || 1;
  return Math.max(extent / 2000, Math.min(extent / Math.sqrt(points.length), 1.7 * gaps[gaps.length >> 1]));
}
