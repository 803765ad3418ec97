// Joins the stream to the parts of the page.

import { Charts } from "./charts.js";
import { send, showHelp, showNote, startConsole, take } from "./console.js";
import { beforePaint, byId } from "./dom.js";
import { listen } from "./gestures.js";
import { Inspector } from "./inspector.js";
import { startNetwork } from "./network.js";
import { Player } from "./player.js";
import { Ranking } from "./ranking.js";
import { Scene } from "./scene.js";
import { showAbout, showMeasures, showStatus, showVerdict } from "./status.js";
import { Stream } from "./stream.js";
import { Swarm } from "./swarm.js";
import { startTheme } from "./theme.js";
import { Tools } from "./tools.js";
import { WaitingList } from "./waiting.js";

const HIDDEN_PERIOD_MS = 1000; // enough to keep the charts going
const GRADING_PERIOD_MS = 300;

export const swarm = new Swarm();
export const scene = new Scene(byId("graph"), swarm);
const actions = { send, take, select, choose, ask: () => stream.ask(), narrow: (mark) => waitingList.narrow(mark) };
const waitingList = new WaitingList(scene, actions);
const tools = new Tools(scene, actions);
const ranking = new Ranking(swarm, actions);
const inspector = new Inspector(swarm, actions);
const player = new Player(() => stream.ask());
const charts = new Charts(swarm, (point) => swarm.about.log && player.seek(point.id));
const showNetwork = startNetwork(swarm, send);
let online = false;
let greeting = null; // of a new connection; the old swarm stays on show until its first frame
let ranked = -1; // the swarm's version when the table was last filled
let timer = null;

const stream = new Stream({
  question: () => ({ peer: swarm.selected, at: player.at, search: waitingList.search }),
  onHello(about) {
    greeting = about;
    if (about.log) player.open(about.log);
    else showNote("");
  },
  onAnswer(answer) {
    online = true;
    if (greeting) {
      swarm.greet(greeting);
      showAbout(greeting);
      tools.offer(greeting.presets);
      if (answer.frame.held === false && !greeting.log) showNote("the virtual clock runs only during wait and settle");
      greeting = null;
    }
    swarm.absorb(answer);
    if (answer.frame.estimated) {
      // It comes with the first frame, and again whenever a column's label changes.
      showMeasures(swarm);
      ranking.reset();
    }
    show();
    clearTimeout(timer);
    if (swarm.about.log) {
      player.show(answer.at, swarm.frame.time);
      if (!answer.graded) timer = setTimeout(() => stream.ask(), GRADING_PERIOD_MS);
    } else {
      // The next frame is asked for once this one is painted. A hidden tab never paints.
      timer = setTimeout(() => stream.ask(), HIDDEN_PERIOD_MS);
      askAfterPaint();
    }
  },
  onClose(error) {
    online = swarm.settled = false;
    showVerdict("offline");
    if (error) showNote(error, true);
  },
});
const askAfterPaint = beforePaint(() => stream.ask());

function show() {
  if (!swarm.frame) return;
  scene.update();
  charts.redraw();
  if (online) showStatus(swarm);
  showNetwork();
  tools.update();
  waitingList.update();
  inspector.update();
  if (ranked !== swarm.version) ranking.update();
  ranked = swarm.version;
}

function refresh() {
  swarm.version++;
  show();
}

function select(name) {
  swarm.selected = swarm.byName.has(name) ? name : null;
  if (swarm.selected !== null) scene.reveal(swarm.byName.get(name));
  refresh();
  stream.ask();
}

function choose(measure) {
  if (swarm.frame) swarm.choose(measure);
  show();
}

document.onkeydown = (event) => {
  const { key, target } = event;
  if (event.ctrlKey || event.metaKey || event.altKey || byId("help").open) return;
  if (key === "Escape") {
    tools.choose("Select");
    select(null);
  }
  if (target.matches("input:not([type=range]), select") || swarm.about?.log) return;
  if (key === "/") byId("command").focus();
  else if (key === "?") showHelp(swarm);
  else if (/^[1-9]$/.test(key)) tools.choose(key - 1);
  else return;
  event.preventDefault();
};
byId("measure").onchange = ({ target }) => choose(target.value);
byId("breach-peer").onclick = () => select(swarm.frame.breach.peer);
byId("widths").onchange = ({ target }) => {
  swarm.widths = target.checked;
  refresh();
};
listen(scene, tools);
startConsole(swarm);
startTheme(refresh);
