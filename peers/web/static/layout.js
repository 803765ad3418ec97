// Where peers go. Distances on the screen are fitted to distances in the graph, by stochastic
// gradient descent on the stress. A link is about 1 long.
//
// Chance is seeded, so a graph always looks the same, and nobody moves when links change.

const MOST_PAIRS = 1e6; // a large graph is measured from some of its peers only
export const CROWD = 200; // above this many peers, the small ones are dots
const EPOCHS = 24;
const STRIDE = 1000003; // a prime, so that stepping by it visits every pair once

/** Sets `home` on every peer, to suit a view of this width over height. */
export function arrange(peers, aspect) {
  const count = peers.length;
  let seed = 7;
  const random = () => (seed = (seed * 16807) % 2147483647) / 2147483647;
  const neighbours = peers.map((peer) => peer.links.map(({ a, b }) => (a === peer ? b : a).at));
  const pivotCount = Math.min(count, Math.max(20, Math.floor(MOST_PAIRS / count)));
  const pivots = Array.from({ length: pivotCount }, (_, at) => Math.floor((at * count) / pivotCount));
  const { hops, longest } = distances(neighbours, pivots);
  const [x, y] = [0, 1].map(() => Float64Array.from(peers, () => random() * longest));

  const pull = (i, j, length, rate, both) => {
    const dx = x[i] - x[j];
    const dy = y[i] - y[j];
    const apart = Math.sqrt(dx * dx + dy * dy) || 1e-9;
    const step = (Math.min(1, rate / (length * length)) * (apart - length)) / (2 * apart);
    x[i] -= step * dx;
    y[i] -= step * dy;
    if (!both) return;
    x[j] += step * dx;
    y[j] += step * dy;
  };
  const complete = pivotCount === count;
  for (let epoch = 0; epoch < EPOCHS; epoch++) {
    const rate = longest ** 2 * (0.02 / longest ** 2) ** (epoch / (EPOCHS - 1));
    let pair = Math.floor(random() * hops.length);
    for (let left = hops.length; left > 0; left--) {
      pair = (pair + STRIDE) % hops.length;
      if (hops[pair]) pull(pair % count, pivots[Math.floor(pair / count)], hops[pair], rate, complete);
    }
    if (!complete) neighbours.forEach((others, i) => others.forEach((j) => pull(i, j, 1, rate, true)));
  }
  peers.forEach((peer, at) => (peer.home = { x: x[at], y: y[at] }));
  const homes = peers.map((peer) => peer.home);
  turnToFit(homes, aspect);
  // Hubs tend to be drawn large, and to gather in the middle.
  const most = neighbours.reduce((degree, others) => Math.max(degree, others.length), 1);
  const reachOf = (others) => (count > CROWD ? 0.3 + 1.1 * Math.sqrt(others.length / most) : 0.38);
  const spacing = spacingOf(homes);
  separate(homes, neighbours.map((others) => reachOf(others) * spacing));
}

/** Sets `home` on a new peer: the clearest spot around its neighbours, or else around everyone. */
export function welcome(peer, peers, spacing) {
  const homesOf = (some) => some.map((other) => other.home).filter(Boolean);
  const all = homesOf(peers);
  const near = homesOf(peer.links.map(({ a, b }) => (a === peer ? b : a)));
  const box = bounds(near.length ? near : all);
  const [across, down] = [box.width, box.height].map((side) => spacing * 1.2 + (near.length ? 0 : side / 2));
  let clearest = -1;
  for (let angle = 0.3; angle < 2 * Math.PI; angle += 0.4) {
    const spot = { x: box.x + across * Math.cos(angle), y: box.y + down * Math.sin(angle) };
    const room = all.reduce((least, { x, y }) => Math.min(least, Math.hypot(x - spot.x, y - spot.y)), Infinity);
    if (room > clearest) [clearest, peer.home] = [room, spot];
  }
}

/** The middle and the size of the box around some points. */
export function bounds(points) {
  let [left, right, top, bottom] = points.length ? [Infinity, -Infinity, Infinity, -Infinity] : [0, 0, 0, 0];
  for (const { x, y } of points) {
    [left, right] = [Math.min(left, x), Math.max(right, x)];
    [top, bottom] = [Math.min(top, y), Math.max(bottom, y)];
  }
  return { x: (left + right) / 2, y: (top + bottom) / 2, width: right - left, height: bottom - top };
}

/** About how much room there is between two peers. */
export function spacingOf(points) {
  const { width, height } = bounds(points);
  return Math.min(1.2, 0.85 * Math.sqrt(((width + 1) * (height + 1)) / (points.length || 1)));
}

function distances(neighbours, pivots) {
  const count = neighbours.length;
  const hops = new Int32Array(pivots.length * count).fill(-1);
  let longest = 1;
  pivots.forEach((pivot, row) => {
    const from = hops.subarray(row * count, (row + 1) * count);
    const queue = [pivot];
    from[pivot] = 0;
    for (const at of queue) {
      for (const next of neighbours[at]) {
        if (from[next] >= 0) continue;
        longest = Math.max(longest, (from[next] = from[at] + 1));
        queue.push(next);
      }
    }
  });
  const apart = Math.ceil(0.7 * longest) + 1; // for peers with no path between them
  return { hops: hops.map((each) => (each < 0 ? apart : each)), longest: longest + 1 };
}

/** The turn that wastes the least room also squares a grid. A crowded graph is then widened. */
function turnToFit(points, aspect) {
  const turned = (angle) => {
    const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
    return points.map(({ x, y }) => ({ x: x * cos - y * sin, y: x * sin + y * cos }));
  };
  let [best, least] = [0, Infinity];
  for (let angle = 0; angle < Math.PI; angle += Math.PI / 360) {
    const { width, height } = bounds(turned(angle));
    const extent = Math.max(width / aspect, height);
    if (extent < least) [best, least] = [angle, extent];
  }
  const result = turned(best);
  const { width, height } = bounds(result);
  const regular = points.length < 3 || isRing(result);
  const stretch = regular ? 1 : Math.max(1, Math.min(1.9, (aspect * height) / (width || 1)));
  const middle = bounds(result);
  const [across, down] = ["x", "y"].map((axis) => (result[0]?.[axis] > middle[axis] ? -1 : 1)); // the first goes top left
  result.forEach(({ x, y }, at) => Object.assign(points[at], { x: x * stretch * across, y: y * down }));
}

function isRing(points) {
  const middle = bounds(points);
  const radii = points.map(({ x, y }) => Math.hypot(x - middle.x, y - middle.y));
  return radii.every((radius) => Math.abs(radius - radii[0]) < 0.15 * radii[0]);
}

/** Pushes apart the points whose reaches overlap. One that is `pinned` stays. */
export function separate(points, reaches) {
  const side = 2 * reaches.reduce((most, reach) => Math.max(most, reach), 0);
  const around = [-65537, -65536, -65535, -1, 0, 1, 65535, 65536, 65537];
  for (let pass = 0; pass < (points.length > 3000 ? 8 : 40); pass++) {
    const cells = new Map();
    points.forEach((point, at) => {
      const cell = Math.floor(point.x / side) * 65536 + Math.floor(point.y / side);
      for (const offset of around) {
        for (const other of cells.get(cell + offset) ?? []) repel(point, points[other], reaches[at] + reaches[other]);
      }
      if (!cells.has(cell)) cells.set(cell, []);
      cells.get(cell).push(at);
    });
  }
}

function repel(a, b, gap) {
  const dx = a.x - b.x || 1e-3;
  const dy = a.y - b.y;
  const push = (gap / Math.sqrt(dx * dx + dy * dy) - 1) / 2;
  if (push <= 0) return;
  if (!a.pinned) {
    a.x += dx * push;
    a.y += dy * push;
  }
  if (!b.pinned) {
    b.x -= dx * push;
    b.y -= dy * push;
  }
}
