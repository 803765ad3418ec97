// The graph on its canvas: the camera, where each peer is on the screen, and what is under a point.

import { beforePaint, freshContext } from "./dom.js";
import { CROWD, arrange, bounds, spacingOf, welcome } from "./layout.js";
import { Marks } from "./marks.js";
import { bendOf, paint } from "./paint.js";
import { Projection, arrangeByPlace } from "./places.js";
import { Tokens } from "./tokens.js";

const MOST_ANIMATED_LINKS = 1500;
const EASE_MS = 70;
const calm = matchMedia("(prefers-reduced-motion: reduce)");

export class Scene {
  camera = { x: 0, y: 0, scale: 1 };
  tokens = new Tokens();
  marks = new Marks();
  hovered = null; // a peer, a link or a mark
  pending = null; // the first end of a link that is being added
  pointer = null;
  box = null; // that is being dragged around peers
  projection = null; // if peers are drawn at their places
  redraw = beforePaint(() => this.#draw());
  #spacing = 1;
  #roamed = []; // two corners of the area that peers have moved in
  #fitted = true; // until the user takes the camera
  #drawnAt = 0;
  #version = -1;

  constructor(canvas, swarm) {
    Object.assign(this, { canvas, swarm });
    new ResizeObserver(() => (this.#fitted ? this.fit() : this.redraw())).observe(canvas);
  }

  update() {
    const { peers, version } = this.swarm;
    if (this.projection && peers.some((peer) => peer.home)) this.#followPlaces();
    const newcomers = peers.filter((peer) => !peer.home);
    if (newcomers.length > peers.length / 2) {
      this.arrange();
    } else if (newcomers.length) {
      for (const peer of newcomers) welcome(peer, peers, this.#spacing);
      if (this.#fitted) this.fit();
    }
    if (this.pending && !peers.includes(this.pending)) this.pending = null;
    if (this.tokens.follow(this.swarm) || version !== this.#version) this.redraw();
    this.#version = version;
  }

  arrange() {
    const { peers, geographic } = this.swarm;
    this.projection = Projection.of(peers, geographic);
    if (this.projection) arrangeByPlace(peers, this.projection);
    else arrange(peers, this.canvas.clientWidth / (this.canvas.clientHeight || 1));
    for (const peer of peers) peer.moved = false;
    this.#spacing = this.projection ? 1 : spacingOf(peers.map((peer) => peer.home));
    this.#roamed = this.projection ? corners(peers.map((peer) => peer.home)) : [];
    this.fit();
  }

  fit() {
    const { x, y, width, height } = bounds([...this.#roamed, ...this.swarm.peers.map((peer) => peer.home).filter(Boolean)]);
    const margin = Math.max(this.#spacing, 0.05 * Math.max(width, height));
    const scale = Math.min(
      (this.canvas.clientWidth - 30) / (width + margin),
      (this.canvas.clientHeight - 16) / (height + margin),
    );
    this.camera = { x, y, scale: Math.max(1e-3, Math.min(scale, 170)) };
    this.#fitted = true;
    this.redraw();
  }

  pan(dx, dy) {
    this.camera.x -= dx / this.camera.scale;
    this.camera.y -= dy / this.camera.scale;
    this.#fitted = false;
    this.redraw();
  }

  /** What is at `point` stays there. */
  zoom(factor, point = this.#middle()) {
    const before = this.toWorld(point);
    this.camera.scale = Math.min(5000, Math.max(0.05, this.camera.scale * factor));
    const after = this.toScreen(before);
    this.pan(point.x - after.x, point.y - after.y);
  }

  /** Pans to a peer that is out of sight. */
  reveal(peer) {
    const [{ x, y }, middle] = [this.toScreen(peer.home), this.#middle()];
    if (x < 0 || y < 0 || x > 2 * middle.x || y > 2 * middle.y) this.pan(middle.x - x, middle.y - y);
  }

  toScreen({ x, y }) {
    const [middle, camera] = [this.#middle(), this.camera];
    return { x: middle.x + (x - camera.x) * camera.scale, y: middle.y + (y - camera.y) * camera.scale };
  }

  toWorld({ x, y }) {
    const [middle, camera] = [this.#middle(), this.camera];
    return { x: camera.x + (x - middle.x) / camera.scale, y: camera.y + (y - middle.y) / camera.scale };
  }

  peerAt({ x, y }) {
    return nearest(this.swarm.peers, 3, (peer) => Math.hypot(peer.x - x, peer.y - y) - peer.radius);
  }

  /** A finger's width away is near enough. */
  markAt({ x, y }) {
    return nearest(this.marks.drawn, 16, (mark) => Math.hypot(mark.x - x, mark.y - y));
  }

  linkAt({ x, y }) {
    return nearest(this.swarm.links, 7, (link) => {
      const { a, b } = link;
      const [dx, dy] = [b.x - a.x, b.y - a.y];
      const along = Math.max(0, Math.min(1, ((x - a.x) * dx + (y - a.y) * dy) / (dx * dx + dy * dy)));
      const [bend, sag] = [bendOf(link), 2 * along * (1 - along)];
      return Math.hypot(a.x + along * dx + sag * bend.x - x, a.y + along * dy + sag * bend.y - y);
    });
  }

  /** The view only widens for peers that move, or it would never keep still. */
  #followPlaces() {
    const moved = this.swarm.peers.filter((peer) => peer.moved && peer.point);
    if (!moved.length) return;
    for (const peer of moved) Object.assign(peer, { home: this.projection.at(peer.point), moved: false });
    this.#roamed = corners([...this.#roamed, ...moved.map((peer) => peer.home)]);
    if (this.#fitted) this.fit();
  }

  #middle() {
    return { x: this.canvas.clientWidth / 2, y: this.canvas.clientHeight / 2 };
  }

  #draw() {
    const { swarm, camera } = this;
    if (!swarm.frame) return;
    const { pen, width, height } = freshContext(this.canvas);
    const now = performance.now();
    const abrupt = calm.matches || swarm.links.length > MOST_ANIMATED_LINKS;
    const ease = abrupt ? 1 : 1 - Math.exp(-Math.min(now - this.#drawnAt, 40) / EASE_MS);
    this.#drawnAt = now;
    this.room = this.#spacing * camera.scale;
    const [floor, least, most] = swarm.peers.length > CROWD ? [1.3, 0.1, 1.05] : [3, 0.18, 0.36];
    const smallest = Math.max(floor, Math.min(13, this.room * least));
    const largest = Math.max(smallest * 1.8, Math.min(30, this.room * most));
    let moving = false;
    const glide = (from, to, near) => {
      if (from === undefined || Math.abs(to - from) < near) return to;
      moving ||= ease < 1;
      return from + (to - from) * ease;
    };
    for (const peer of swarm.peers) {
      const near = 0.3 / camera.scale;
      peer.place = { x: glide(peer.place?.x, peer.home.x, near), y: glide(peer.place?.y, peer.home.y, near) };
      peer.shown = glide(peer.shown, peer.tone, 0.01);
      peer.x = width / 2 + (peer.place.x - camera.x) * camera.scale;
      peer.y = height / 2 + (peer.place.y - camera.y) * camera.scale;
      const size = peer.status !== "running" ? 0.25 : swarm.numeric ? peer.shown ** 1.3 : 0.4;
      peer.radius = Math.max(smallest + (largest - smallest) * size, peer.status === "running" ? 0 : 7);
    }
    paint(pen, this, { width, height });
    if (this.tokens.paint(pen, now, abrupt) || moving) this.redraw();
  }
}

function corners(points) {
  const { x, y, width, height } = bounds(points);
  return [-0.5, 0.5].map((side) => ({ x: x + side * width, y: y + side * height }));
}

function nearest(things, within, distanceTo) {
  let found = null;
  for (const thing of things) {
    const distance = distanceTo(thing);
    if (distance < within) [found, within] = [thing, distance];
  }
  return found;
}
