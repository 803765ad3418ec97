// Drawing peers and links. Each fault has a shape as well as a colour.

import { shorten } from "./format.js";
import { shade, theme } from "./theme.js";

const TURN = 2 * Math.PI;
const MOST_LABELS = 150;
const WIDEST_LINK = 5; // what the greatest betweenness adds, in widths of a plain link

export function paint(pen, scene, size) {
  const { swarm, hovered, pending, pointer, box, room } = scene;
  const selected = swarm.byName.get(swarm.selected);
  const inSight = ({ x, y }) => x > -40 && y > -40 && x < size.width + 40 && y < size.height + 40;
  const prominence = (peer) => (peer.status === "running" ? peer.radius : 100);
  const peers = swarm.peers.filter(inSight).sort((a, b) => prominence(a) - prominence(b));
  pen.lineCap = pen.lineJoin = "round";
  if (scene.projection?.geographic) paintGraticule(pen, scene, size);
  for (const part of swarm.frame.faults.partitions) paintPart(pen, part.map((at) => swarm.peers[at]), room);

  const arrow = swarm.about.directed ? Math.max(3, Math.min(11, room * 0.13)) : 0;
  // On a map peers crowd together, but the view as a whole still has room for bold links.
  const linkRoom = scene.projection ? Math.max(room, 0.8 * Math.sqrt((size.width * size.height) / swarm.peers.length)) : room;
  const width = Math.max(0.6, Math.min(1.6, linkRoom / 40));
  const alpha = Math.max(swarm.links.length > 5000 ? 0.08 : 0.24, Math.min(0.75, (linkRoom * 0.4) / Math.sqrt(swarm.links.length)));
  const spread = swarm.widths ? width * WIDEST_LINK : 0;
  const lines = (links, style) => paintLinks(pen, links, { width, alpha, arrow, spread, dash: [], ...style });
  const cut = swarm.links.filter((link) => link.cut);
  lines(swarm.links.filter((link) => !link.cut && !link.idle), { colour: theme.link });
  lines(swarm.links.filter((link) => !link.cut && link.idle), { colour: theme.link, dash: [0.5, 5] });
  for (const peer of new Set([selected, hovered])) {
    const working = peer?.links?.filter((link) => !link.cut && !link.idle) ?? [];
    lines(working, { colour: theme.accent, alpha: working.length > 40 ? 0.45 : 0.85, width: width + 0.3 });
  }
  lines(cut, { colour: theme.fault, alpha: cut.length > 100 ? 0.45 : 1, width: width + 0.2, dash: [4, 5] });
  if (hovered?.a) lines([hovered], { colour: theme.fault, alpha: 1, width: 3.5 });
  if (pending && pointer) {
    lines([{ a: pending, b: { ...pointer, radius: 0 } }], { colour: theme.accent, alpha: 1, width: 2, dash: [6, 6] });
  }

  scene.marks.paint(pen, scene);
  for (const peer of peers) paintPeer(pen, peer);
  for (const peer of [selected, pending]) {
    if (peer) ring(pen, peer, peer.radius + (peer.suspecters ? 8 : 4), theme.accent, 2.5);
  }
  paintNames(pen, peers.reverse(), room);
  if (box) {
    const sides = [box.from.x, box.from.y, box.to.x - box.from.x, box.to.y - box.from.y];
    Object.assign(pen, { strokeStyle: theme.part, fillStyle: `${theme.part}22`, lineWidth: 1.5 });
    pen.fillRect(...sides);
    pen.strokeRect(...sides);
  }
}

/** From a link's middle to its curve's control point. Two arcs between a pair bow apart. */
export function bendOf({ a, b, mutual }) {
  return mutual ? { x: (a.y - b.y) * 0.16, y: (b.x - a.x) * 0.16 } : { x: 0, y: 0 };
}

function paintGraticule(pen, scene, { width, height }) {
  const [from, to] = [scene.toWorld({ x: 0, y: 0 }), scene.toWorld({ x: width, y: height })];
  Object.assign(pen, { strokeStyle: theme.faint, fillStyle: theme.faint, lineWidth: 1, font: `10px ${theme.sans}` });
  Object.assign(pen, { textAlign: "left", textBaseline: "bottom" });
  for (const line of scene.projection.graticule(from, to, scene.camera.scale)) {
    const start = scene.toScreen({ x: line.x ?? from.x, y: line.y ?? to.y });
    const end = scene.toScreen({ x: line.x ?? to.x, y: line.y ?? from.y });
    pen.globalAlpha = 0.16;
    pen.beginPath();
    pen.moveTo(start.x, start.y);
    pen.lineTo(end.x, end.y);
    pen.stroke();
    pen.globalAlpha = 1;
    pen.fillText(line.label, start.x + 4, start.y - 2);
  }
}

/** A tint under the peers on one side of a partition. As one path, its overlaps do not darken. */
function paintPart(pen, peers, room) {
  const members = new Set(peers);
  pen.beginPath();
  for (const peer of peers) {
    pen.moveTo(peer.x, peer.y);
    pen.lineTo(peer.x + 0.01, peer.y);
    for (const { a, b } of peers.length > 300 ? [] : peer.links) {
      if (a !== peer || !members.has(b)) continue;
      pen.moveTo(a.x, a.y);
      pen.lineTo(b.x, b.y);
    }
  }
  Object.assign(pen, { strokeStyle: `${theme.part}26`, lineWidth: Math.max(12, Math.min(90, room * 1.2)) });
  pen.stroke();
}

function paintLinks(pen, links, { colour, width, alpha, arrow, spread, dash }) {
  Object.assign(pen, { strokeStyle: colour, fillStyle: colour, lineWidth: width, globalAlpha: alpha });
  pen.setLineDash(dash);
  // One stroke each: a single path of thousands of crossing lines is far slower to fill.
  for (const link of links) {
    const { a, b } = link;
    const bend = bendOf(link);
    const control = { x: (a.x + b.x) / 2 + bend.x, y: (a.y + b.y) / 2 + bend.y };
    const length = Math.hypot(b.x - control.x, b.y - control.y) || 1;
    const [ux, uy] = [(b.x - control.x) / length, (b.y - control.y) / length];
    const back = (distance, aside = 0) => [b.x - ux * distance - uy * aside, b.y - uy * distance + ux * aside];
    const end = arrow ? back(b.radius + 2 + arrow) : [b.x, b.y];
    pen.lineWidth = width + spread * (link.share ?? 0);
    pen.beginPath();
    pen.moveTo(a.x, a.y);
    if (link.mutual) pen.quadraticCurveTo(control.x, control.y, ...end);
    else pen.lineTo(...end);
    pen.stroke();
    if (!arrow) continue;
    pen.beginPath();
    pen.moveTo(...back(b.radius + 2));
    pen.lineTo(...back(b.radius + 2 + arrow, arrow * 0.42));
    pen.lineTo(...back(b.radius + 2 + arrow, -arrow * 0.42));
    pen.fill();
  }
  pen.setLineDash([]);
  pen.globalAlpha = 1;
}

function paintPeer(pen, peer) {
  const { x, y, radius, status } = peer;
  pen.beginPath();
  pen.arc(x, y, radius, 0, TURN);
  pen.fillStyle = status === "running" ? shade(peer.shown).fill : theme.card;
  pen.fill();
  if (status === "running") {
    Object.assign(pen, { strokeStyle: `${theme.ink}55`, lineWidth: radius > 5 ? 1 : 0.6 });
  } else {
    const arm = radius * 0.36;
    const [top, foot] = status === "crashed" ? [arm, -arm] : [arm * 0.7, arm * 0.7];
    for (const side of [-1, 1]) {
      pen.moveTo(x + side * top, y - arm);
      pen.lineTo(x + side * foot, y + arm);
    }
    Object.assign(pen, { strokeStyle: status === "crashed" ? theme.fault : theme.faint, lineWidth: 2 });
  }
  pen.stroke();
  if (peer.lies) {
    const half = radius + 3;
    Object.assign(pen, { strokeStyle: theme.fault, lineWidth: 2.5 });
    pen.strokeRect(x - half, y - half, 2 * half, 2 * half);
  }
  if (peer.suspecters) ring(pen, peer, radius + (radius > 5 ? 4 : 2), theme.doubt, radius > 5 ? 2 : 1, [3, 4]);
}

function ring(pen, { x, y }, radius, strokeStyle, lineWidth, dash = []) {
  Object.assign(pen, { strokeStyle, lineWidth });
  pen.setLineDash(dash);
  pen.beginPath();
  pen.arc(x, y, radius, 0, TURN);
  pen.stroke();
  pen.setLineDash([]);
}

/** A name goes inside its peer if it fits, and else beneath, where there is room. Large peers first. */
function paintNames(pen, peers, room) {
  Object.assign(pen, { textAlign: "center", textBaseline: "middle", strokeStyle: theme.card, lineWidth: 3 });
  const taken = [];
  const crowded = room < 40;
  peers.slice(0, MOST_LABELS).forEach((peer, place) => {
    const text = shorten(peer.name, 30);
    const size = Math.round(Math.max(9, Math.min(14, peer.radius * 0.95)));
    pen.font = `600 ${size}px ${theme.sans}`;
    if (peer.status === "running" && peer.radius > 5.5 && pen.measureText(text).width < peer.radius * 1.8) {
      pen.fillStyle = shade(peer.shown).ink;
      pen.fillText(text, peer.x, peer.y + 0.5);
      return;
    }
    if (crowded && (place >= 8 || (text.length < 3 && peer.status === "running"))) return;
    pen.font = `500 ${crowded ? 11 : 12}px ${theme.sans}`;
    const spot = { x: peer.x, y: peer.y + peer.radius + (peer.suspecters ? 14 : 10), half: pen.measureText(text).width / 2 };
    const clashes = ({ x, y, half }) => Math.abs(x - spot.x) < half + spot.half + 3 && Math.abs(y - spot.y) < 13;
    if (taken.some(clashes)) return;
    taken.push(spot);
    pen.fillStyle = theme.ink;
    pen.strokeText(text, spot.x, spot.y);
    pen.fillText(text, spot.x, spot.y);
  });
}
