// What the page knows of the swarm: the latest frame as peers and links, and the history.

const MOST_POINTS = 5000;
const MOST_MARKS = 2000;

export class Swarm {
  peers = [];
  links = [];
  byName = new Map();
  waiting = null; // the server's list, while the swarm is held
  queues = []; // for each direction on which something waits: how much, and the listed messages
  measure = null;
  widths = true; // whether links are drawn by their betweenness, if the swarm computes it
  selected = null; // a name
  version = 0; // grows whenever the graph has to be drawn again

  /** A connection has opened. Peers of the same graph are kept, so that they stay where they are. */
  greet(about) {
    if (about.title !== this.about?.title) this.byName.clear();
    Object.assign(this, { about, frame: null, points: new Map(), marks: [], own: null, waiting: null });
    const repeated = (column) => column === "in_degree" && !about.directed && about.columns.includes("out_degree");
    this.columns = about.offered.filter((column) => !repeated(column));
    if (!this.columns.includes(this.measure)) this.measure = this.columns[0] ?? null;
  }

  /** The parts that an answer leaves out are as they were. */
  absorb({ frame: news, points, marks, peer, stale, waiting }) {
    const before = this.frame;
    this.frame = { ...before, ...news };
    this.settled = news.settled && !stale;
    this.own = peer ?? null;
    if (news.graph) this.#readGraph(news.graph);
    if (news.graph || news.link_betweenness) this.#readLinkValues(this.frame);
    if (news.graph || news.faults) this.#readFaults(this.frame.faults);
    if (news.graph || news.faults || news.suspected) this.#readSuspicions(this.frame.suspected);
    if (news.graph || news.faults || news.values || news.estimated) this.choose(this.measure);
    if (waiting !== undefined) this.waiting = waiting && { ...waiting, messages: waiting.messages.map(readMessage) };
    if (waiting !== undefined || news.graph || news.faults || news.breach) this.#readQueues();
    // A token is mostly between peers. But a visit, and nothing else, changes a size estimate.
    const [sizes, earlier] = [news.values?.size, news.graph ? null : before.values.size];
    const walking = this.about.settings.pagerank !== "split" && sizes && earlier;
    this.visited = walking ? this.peers.filter((_, at) => sizes[at] && sizes[at] !== earlier[at]) : [];
    for (const point of points) this.points.set(point.id, point);
    for (const id of this.points.keys()) {
      if (this.about.log || this.points.size <= MOST_POINTS) break;
      this.points.delete(id);
    }
    this.marks = this.marks.concat(marks).slice(-MOST_MARKS);
  }

  /** Whether it is held now, and not just in a log. */
  get stepping() {
    return Boolean(this.frame?.held && !this.about.log);
  }

  /** Which of `deliver` and `lose` would not be refused. */
  verbsFor({ to }) {
    if (this.frame.breach) return [];
    return this.byName.get(to)?.status === "running" ? ["deliver", "lose"] : ["lose"];
  }

  label(column) {
    if (this.frame?.estimated.includes(column)) return `≈ ${column}`;
    return column === "out_degree" && !this.about.directed ? "degree" : column;
  }

  value(peer, column = this.measure) {
    return this.frame.values[column]?.[peer.at] ?? null;
  }

  /** Gives each peer its `share` of the measure's range. Text gets a share for each word, and true is always the top. */
  choose(measure) {
    this.measure = measure;
    this.version++;
    const values = this.peers.map((peer) => this.value(peer));
    const known = values.filter((value) => value !== null);
    this.numeric = known.every((value) => typeof value === "number");
    const truths = !this.numeric && known.every((value) => typeof value === "boolean");
    if (truths) known.push(false, true);
    const words = new Map(this.numeric ? [] : [...new Set(known.map(String))].sort().map((word, at) => [word, at]));
    const amount = (value) => (this.numeric ? value : words.get(String(value)));
    const low = known.reduce((least, value) => Math.min(least, amount(value)), Infinity);
    const high = known.reduce((most, value) => Math.max(most, amount(value)), -Infinity);
    this.range = truths ? [false, true] : known.length && this.numeric ? [low, high] : null;
    const even = !(high - low > 1e-6 * Math.abs(high)); // or rounding would pass for a difference
    this.peers.forEach((peer, at) => {
      peer.share = values[at] === null ? 0 : even ? 0.3 : (amount(values[at]) - low) / (high - low);
    });
    // Where a few hubs dwarf the rest, a straight scale would make all the rest look alike.
    const mean = this.peers.reduce((sum, peer) => sum + peer.share, 0) / (known.length || 1);
    for (const peer of this.peers) peer.tone = peer.share ** (mean < 0.12 ? 0.45 : mean < 0.29 ? 0.7 : 1);
  }

  linkBetween(a, b) {
    return a.links.find((link) => (link.a === a && link.b === b) || (!this.about.directed && link.a === b));
  }

  #readGraph({ nodes, links, places, costs, cost_scale, strengths }) {
    this.geographic = Boolean(places?.geographic);
    this.peers = nodes.map((name, at) => Object.assign(this.byName.get(name) ?? { name }, { at, links: [] }));
    this.byName = new Map(this.peers.map((peer) => [peer.name, peer]));
    for (const peer of this.peers) {
      const point = places?.points[peer.at] ?? null;
      peer.moved ||= String(point) !== String(peer.point ?? null); // until the scene has followed
      peer.point = point;
    }
    const arcs = new Set(this.about.directed ? links.map(String) : []);
    this.links = links.map(([a, b]) => ({ a: this.peers[a], b: this.peers[b], mutual: arcs.has(`${b},${a}`) }));
    for (const [at, link] of this.links.entries()) {
      Object.assign(link, { cost: costs && costs[at] / cost_scale, strength: strengths?.[at] });
      link.a.links.push(link);
      link.b.links.push(link);
    }
    if (!this.byName.has(this.selected)) this.selected = null;
  }

  /** Gives each link its `values` by name, and its `share` of the greatest betweenness. */
  #readLinkValues({ graph: { costs, cost_scale, strengths }, link_betweenness: betweenness }) {
    this.version++;
    this.linksHaveValues = Boolean(costs || strengths || betweenness);
    if (!this.linksHaveValues) return;
    const most = betweenness?.reduce((high, value) => Math.max(high, value), 0);
    this.links.forEach((link, at) => {
      link.values = { cost: costs && costs[at] / cost_scale, strength: strengths?.[at], betweenness: betweenness?.[at] };
      link.share = most ? betweenness[at] / most : 0;
    });
  }

  #readFaults({ crashed, paused, cut, liars = [] }) {
    for (const peer of this.peers) Object.assign(peer, { status: "running", lies: false, component: null });
    for (const at of liars) this.peers[at].lies = true;
    for (const at of crashed) this.peers[at].status = "crashed";
    for (const at of paused) this.peers[at].status = "paused";
    const silent = new Set(cut.map(String));
    for (const link of this.links) {
      link.cut = silent.has(`${link.a.at},${link.b.at}`);
      link.idle = link.a.status !== "running" || link.b.status !== "running";
    }
    for (const root of this.peers) {
      const reached = root.component ? [] : [root];
      root.component ??= root;
      for (const { a, b, cut, idle } of linksOf(reached)) {
        const next = a.component ? b : a;
        if (cut || idle || next.component) continue;
        next.component = root;
        reached.push(next);
      }
    }
  }

  /** The list is read a moment after the frame, and may name a peer that the frame lacks. */
  #readQueues() {
    this.version++;
    const queues = new Map();
    for (const [sender, receiver, count] of this.waiting?.ways ?? []) {
      const [from, to] = [this.byName.get(sender), this.byName.get(receiver)];
      const link = from && to && this.about.directed ? this.linkBetween(from, to) : null;
      if (from && to) queues.set(JSON.stringify([sender, receiver]), { from, to, link, count, messages: [] });
    }
    for (const message of this.waiting?.messages ?? []) queues.get(JSON.stringify([message.from, message.to]))?.messages.push(message);
    this.queues = [...queues.values()];
  }

  #readSuspicions(pairs) {
    this.version++;
    for (const peer of this.peers) peer.suspecters = 0;
    for (const [, b] of pairs) this.peers[b].suspecters++;
  }
}

const readMessage = ([number, from, to, kind, text]) => ({ number, from, to, kind, text });

/** It follows a list that grows meanwhile. */
function* linksOf(peers) {
  for (const peer of peers) yield* peer.links;
}
