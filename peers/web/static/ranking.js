// The table of running peers. Its rows are reused, so that focus and scrolling survive each frame.

import { byId, element, setText } from "./dom.js";
import { figure, whole } from "./format.js";
import { shade } from "./theme.js";

const MOST_ROWS = 100;
const names = new Intl.Collator("en", { numeric: true });

export class Ranking {
  #head = byId("ranking").querySelector("thead");
  #body = byId("ranking").querySelector("tbody");
  #window = byId("ranking").querySelector(".scroll");
  #byName = false; // or else by the swarm's measure
  #rising = false;
  #sorted = 1; // the position of the column that was last chosen

  constructor(swarm, { select, choose }) {
    Object.assign(this, { swarm, choose });
    byId("find").oninput = () => this.update();
    this.#body.onclick = ({ target }) => select(target.closest("tr")?.dataset.peer ?? null);
    this.#window.onscroll = () => this.#blankCutColumns();
    new ResizeObserver(() => this.#blankCutColumns()).observe(this.#window);
  }

  /** The swarm's columns may have changed. */
  reset() {
    const heading = (column) => {
      const text = column === null ? "peer" : this.swarm.label(column);
      return element("th", { scope: "col" }, element("button", { onclick: () => this.#sortBy(column) }, text));
    };
    this.#head.replaceChildren(element("tr", {}, ...[null, ...this.swarm.columns].map(heading)));
    this.#body.replaceChildren();
  }

  update() {
    const { swarm } = this;
    if (!swarm.frame) return;
    const wanted = byId("find").value.toLowerCase();
    const peers = swarm.peers.filter((peer) => peer.status === "running" && peer.name.toLowerCase().includes(wanted));
    // Rounded, so that values which differ only by noise keep the graph's order.
    const key = (peer) => (swarm.value(peer) === null ? -1 : Math.round(peer.share * 1e6));
    const order = this.#byName ? (a, b) => names.compare(a.name, b.name) : (a, b) => key(a) - key(b);
    peers.sort((a, b) => (this.#rising ? order(a, b) : order(b, a)));

    const sorted = this.#byName ? 0 : 1 + swarm.columns.indexOf(swarm.measure);
    [...this.#head.rows[0].cells].forEach((cell, at) => {
      cell.ariaSort = at !== sorted ? null : this.#rising ? "ascending" : "descending";
    });
    const count = Math.min(peers.length, MOST_ROWS);
    while (this.#body.rows.length > count) this.#body.lastChild.remove();
    while (this.#body.rows.length < count) {
      const name = element("th", { scope: "row" }, element("button"));
      this.#body.append(element("tr", {}, name, ...swarm.columns.map(() => element("td"))));
    }
    const largest = swarm.columns.map((column) => {
      const numbers = swarm.frame.values[column].filter((value) => typeof value === "number");
      return numbers.every(Number.isInteger) ? null : numbers.reduce((most, each) => Math.max(most, Math.abs(each)), 0);
    });
    [...this.#body.rows].forEach((row, at) => this.#fill(row, peers[at], largest));
    if (sorted && sorted !== this.#sorted) this.#reveal(this.#head.rows[0].cells[(this.#sorted = sorted)]);
    setText(byId("more"), peers.length > count ? `and ${whole(peers.length - count)} more` : "");
    this.#blankCutColumns();
  }

  /** Scrolls sideways to a heading, and leaves the page where it is. */
  #reveal(cell) {
    const [box, { left }] = [cell.getBoundingClientRect(), this.#window.getBoundingClientRect()];
    this.#window.scrollLeft += Math.min(box.left - cell.parentNode.cells[0].getBoundingClientRect().right, Math.max(0, box.right - left - this.#window.clientWidth));
  }

  /** Part of a number reads as another number, so a column that is partly scrolled out shows only its heading. */
  #blankCutColumns() {
    const { left } = this.#window.getBoundingClientRect();
    const right = left + this.#window.clientWidth;
    const boxes = [...(this.#head.rows[0]?.cells ?? [])].map((cell) => cell.getBoundingClientRect());
    const cut = boxes.map((box, at) => at > 0 && (box.left < boxes[0].right - 2 || box.right > right + 2));
    for (const row of this.#body.rows) {
      cut.forEach((isCut, at) => row.cells[at].classList.toggle("cut", isCut));
    }
  }

  #fill(row, peer, largest) {
    const { swarm } = this;
    row.dataset.peer = peer.name;
    row.classList.toggle("selected", peer.name === swarm.selected);
    row.style.setProperty("--dot", shade(peer.tone).fill);
    row.style.setProperty("--share", `${swarm.numeric ? Math.round(peer.share * 100) : 0}%`);
    setText(row.cells[0].firstChild, peer.name);
    swarm.columns.forEach((column, at) => {
      const [cell, value] = [row.cells[at + 1], swarm.value(peer, column)];
      setText(cell, figure(value, largest[at]));
      cell.title = value ?? "";
      cell.classList.toggle("measured", column === swarm.measure);
    });
  }

  #sortBy(column) {
    const again = column === null ? this.#byName : !this.#byName && column === this.swarm.measure;
    this.#rising = again ? !this.#rising : column === null;
    this.#byName = column === null;
    this.choose(column ?? this.swarm.measure);
  }
}
