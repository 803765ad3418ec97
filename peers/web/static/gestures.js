// The mouse, fingers and keys on the graph.

import { byId, setText } from "./dom.js";
import { figure } from "./format.js";

const SLACK_PX = 4; // a press that moves less is a click
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

export function listen(scene, tools) {
  listenToPointers(scene, tools);
  scene.canvas.onkeydown = (event) => {
    if (!(event.ctrlKey || event.metaKey || event.altKey) && obeyKey(event, scene, tools)) event.preventDefault();
  };
  byId("zoom-in").onclick = () => scene.zoom(1.4);
  byId("zoom-out").onclick = () => scene.zoom(1 / 1.4);
  byId("fit").onclick = () => scene.fit();
  byId("arrange").onclick = () => scene.arrange();
}

function listenToPointers(scene, tools) {
  const { canvas } = scene;
  const pointers = new Map();
  let press = null;
  const pointOf = (event) => ({ x: event.offsetX, y: event.offsetY });
  const apart = (a, b) => Math.hypot(a.x - b.x, a.y - b.y);

  canvas.onpointerdown = (event) => {
    if (event.button) return;
    const point = pointOf(event);
    canvas.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, point);
    press = { point, peer: scene.peerAt(point), moved: pointers.size > 1 };
  };
  canvas.onpointermove = (event) => {
    const [point, last] = [pointOf(event), pointers.get(event.pointerId)];
    if (!last) return hover(scene, tools, point);
    if (!(press.moved ||= apart(point, press.point) > SLACK_PX)) return;
    pointers.set(event.pointerId, point);
    hover(scene, tools, null);
    const other = [...pointers.values()].find((each) => each !== point);
    if (other) scene.zoom(apart(point, other) / (apart(last, other) || 1), other);
    else if (tools.name === "Cut") scene.box = { from: press.point, to: point };
    else if (press.peer) press.peer.home = press.peer.place = scene.toWorld(point);
    else scene.pan(point.x - last.x, point.y - last.y);
    scene.redraw();
  };
  canvas.onpointerup = canvas.onpointercancel = (event) => {
    if (!pointers.delete(event.pointerId)) return;
    if (event.type === "pointerup" && scene.box) tools.partition(scene.box);
    else if (event.type === "pointerup" && !press.moved) tools.use(tools.targetAt(press.point));
    scene.box = null;
    hover(scene, tools, null);
    scene.redraw();
  };
  canvas.onpointerleave = () => hover(scene, tools, null);
  const zoom = (event) => {
    event.preventDefault();
    scene.zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.002)), pointOf(event));
  };
  canvas.addEventListener("wheel", zoom, { passive: false });
}

/** Says what is under the pointer, or what a click there would do. */
function hover(scene, tools, point) {
  const target = point && tools.targetAt(point);
  if (target !== scene.hovered || scene.pending) scene.redraw();
  Object.assign(scene, { hovered: target, pointer: point });
  scene.canvas.style.cursor = target ? "pointer" : tools.name === "Cut" ? "crosshair" : "grab";
  const tip = byId("tip");
  const link = point && !target && scene.swarm.linksHaveValues && scene.linkAt(point);
  tip.hidden = !(target || link);
  if (tip.hidden) return;
  setText(tip, link ? describeLink(scene.swarm, link) : target.from ? tools.describeMark(target) : (tools.commandFor(target) ?? describe(scene.swarm, target)));
  tip.style.left = `${Math.max(0, Math.min(point.x + 14, scene.canvas.clientWidth - tip.offsetWidth))}px`;
  tip.style.top = `${Math.max(0, point.y - tip.offsetHeight - 10)}px`;
}

function describe(swarm, peer) {
  const value = `${swarm.label(swarm.measure)} ${figure(swarm.value(peer))}${swarm.settled ? "" : ", not final"}`;
  const doubt = peer.suspecters ? `, suspected by ${peer.suspecters}` : "";
  return `${peer.name}: ${peer.status === "running" && swarm.measure ? value : peer.status}${doubt}`;
}

function describeLink({ about, settled }, { a, b, values }) {
  const known = Object.entries(values).filter(([, value]) => typeof value === "number");
  const texts = known.map(([name, value]) => `${name} ${figure(value)}${name === "betweenness" && !settled ? ", not final" : ""}`);
  return `${a.name} ${about.directed ? "→" : "–"} ${b.name}: ${texts.join(", ") || "down"}`;
}

function obeyKey({ key, shiftKey }, scene, tools) {
  const { swarm } = scene;
  const selected = swarm.byName.get(swarm.selected);
  const way = ARROWS[key];
  if (way && shiftKey) scene.pan(-50 * way[0], -50 * way[1]);
  else if (way) tools.select((selected ? nextPeer(swarm.peers, selected, way) : swarm.peers[0])?.name ?? null);
  else if (key === "Enter" || key === " ") tools.use(selected ?? null);
  else if (key === "+" || key === "=") scene.zoom(1.4);
  else if (key === "-") scene.zoom(1 / 1.4);
  else if (key === "0") scene.fit();
  else return false;
  return true;
}

/** The nearest peer that way, where a step to the side counts double. */
function nextPeer(peers, from, [dx, dy]) {
  let [best, least] = [from, Infinity];
  for (const peer of peers) {
    const [x, y] = [peer.x - from.x, peer.y - from.y];
    const ahead = x * dx + y * dy;
    const cost = ahead + 2 * Math.abs(x * dy - y * dx);
    if (ahead > 0.5 && cost < least) [best, least] = [peer, cost];
  }
  return best;
}
