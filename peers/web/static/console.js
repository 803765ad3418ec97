// The command box, and the sending of every command.

import { byId, element, setText } from "./dom.js";
import { quote, shorten } from "./format.js";

/** Shows the answer beside the box. True if the command was carried out. */
export const send = (command) => post("api/command", { command }, command);

/** Delivers or loses a message that waits. The server finds the command that does so. */
export const take = (verb, { number, from, to }) => post("api/waiting", { verb, number }, `${verb} ${from} ${to}`);

async function post(path, body, command) {
  const asked = ++latest;
  showNote(`${shorten(command, 80)} …`);
  let answer;
  try {
    const response = await fetch(path, { method: "POST", body: JSON.stringify(body) });
    answer = await response.json();
  } catch {
    answer = { ok: false, error: "the swarm did not answer" };
  }
  const done = answer.result ? "the values are in the ranking" : `✓ ${shorten(answer.command ?? command, 80)}`;
  const summary = answer.message && (answer.judged ? "judged " : "") + answer.message.split("\n")[0];
  const text = [answer.error ?? summary ?? done, ...(answer.notes ?? [])].join("; ");
  if (asked === latest || !answer.ok) showNote(text, !answer.ok);
  return answer.ok;
}

let latest = 0; // a slow `settle` must not talk over a later command

export function showNote(text, failed = false) {
  setText(byId("reply"), text);
  byId("reply").classList.toggle("failed", failed);
}

export function startConsole(swarm) {
  const input = byId("command");
  const history = [];
  let recalled = 0;
  byId("command-form").onsubmit = async (event) => {
    event.preventDefault();
    const line = input.value.trim();
    if (!line) return;
    recalled = history.push(line);
    input.value = "";
    const [first, ...topic] = line.split(/\s+/);
    const verbs = verbsOf(swarm, topic);
    if ((first === "help" || first === "?") && verbs.length) showHelp(swarm, verbs);
    else if (!(await send(line)) && !input.value) input.value = line;
  };
  input.onkeydown = (event) => {
    const step = { ArrowUp: -1, ArrowDown: 1 }[event.key];
    if (!step) return;
    event.preventDefault();
    recalled = Math.max(0, Math.min(history.length, recalled + step));
    input.value = history[recalled] ?? "";
  };
  input.oninput = (event) => {
    if (event.inputType === "insertText" && input.selectionEnd === input.value.length) suggest(input, swarm);
  };
  for (const button of document.querySelectorAll("[data-command]")) {
    button.onclick = () => send(button.dataset.command);
  }
}

/** The verbs that agree with these words, as far as both go. */
function verbsOf(swarm, words) {
  const agrees = (verb) => verb.split(" ").every((word, at) => word === (words[at] ?? word));
  return Object.keys(swarm.about?.usage ?? {}).filter(agrees);
}

export function showHelp(swarm, verbs = verbsOf(swarm, [])) {
  const rows = verbs.flatMap((verb) => {
    const [words, what] = swarm.about.usage[verb];
    return [element("dt", {}, `${verb} ${words}`), element("dd", {}, what)];
  });
  byId("usage").replaceChildren(...rows);
  byId("help").showModal();
}

/** Fills in the rest of a verb or a name that only one can be, selected so that typing replaces it. */
function suggest(input, swarm) {
  const typed = input.value;
  const usage = swarm.about?.usage ?? {};
  const verb = Object.keys(usage).find((each) => typed.startsWith(`${each} `));
  if (verb) showNote(`${verb} ${usage[verb].join(": ")}`);
  const start = verb ? typed.split(" ").at(-1) : typed;
  const inText = verb === "tell" && typed.split(/ +/).length > 2;
  const takesNames = verb !== "join" && !inText && usage[verb]?.[0].match(/^\[?A/); // `join` takes a new one
  const names = takesNames ? swarm.peers.map((peer) => quote(peer.name)) : [];
  const fitting = (verb ? names : Object.keys(usage)).filter((choice) => choice.startsWith(start));
  if (!start || fitting.length !== 1) return;
  input.value = typed + fitting[0].slice(start.length);
  input.setSelectionRange(typed.length, input.value.length);
}
