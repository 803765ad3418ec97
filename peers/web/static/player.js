// The time slider of a snapshot log.

import { byId, setText } from "./dom.js";
import { duration, whole } from "./format.js";

const STEP_MS = 100;

export class Player {
  #slider = byId("time");
  #timer = null;

  /** `ask` fetches the snapshot that the slider is at. */
  constructor(ask) {
    this.ask = this.#slider.oninput = ask;
    byId("play").onclick = () => this.#play(this.#timer === null);
  }

  get at() {
    return Number(this.#slider.value);
  }

  open({ snapshots, notes }) {
    const last = snapshots - 1;
    if (this.#slider.max !== String(last)) Object.assign(this.#slider, { max: last, value: last });
    byId("notes").hidden = !notes.length;
    setText(byId("notes"), notes.map((note) => `Note: ${note}.`).join(" "));
  }

  seek(at) {
    this.#slider.value = at;
    this.ask();
  }

  /** This snapshot is now on show. */
  show(at, time) {
    const text = `${duration(time)} · ${whole(at + 1)} of ${whole(Number(this.#slider.max) + 1)}`;
    setText(byId("position"), (this.#slider.ariaValueText = text));
  }

  #play(playing) {
    const atEnd = () => this.at >= Number(this.#slider.max);
    clearInterval(this.#timer);
    if (playing && atEnd()) this.seek(0);
    const step = () => (atEnd() ? this.#play(false) : this.seek(this.at + 1));
    this.#timer = playing ? setInterval(step, STEP_MS) : null;
    setText(byId("play"), playing ? "Pause" : "Play");
  }
}
