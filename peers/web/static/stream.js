// The connection to the server. One question is out at a time, so frames never queue up.

const RETRY_MS = 500;

export class Stream {
  #socket = null;
  #asking = false;
  #again = false;

  /** `question()` gives what to ask now. The others are called with what happens. */
  constructor({ question, onHello, onAnswer, onClose }) {
    Object.assign(this, { question, onHello, onAnswer, onClose });
    this.#connect();
  }

  ask() {
    if (this.#socket?.readyState !== WebSocket.OPEN) return;
    this.#again = this.#asking;
    if (this.#asking) return;
    this.#asking = true;
    this.#socket.send(JSON.stringify(this.question()));
  }

  #connect() {
    const address = new URL("api/stream", location.href);
    address.protocol = address.protocol.replace("http", "ws");
    const socket = new WebSocket(address);
    let error = null;
    socket.onmessage = ({ data }) => {
      const message = JSON.parse(data);
      this.#asking = false;
      if (message.error) {
        error = message.error;
      } else if (message.hello) {
        this.#socket = socket;
        this.onHello(message.hello);
        this.ask();
      } else {
        this.onAnswer(message);
        if (this.#again) this.ask();
      }
    };
    socket.onclose = () => {
      this.#socket = null;
      this.onClose(error);
      this.#reconnect();
    };
  }

  /** Browsers delay a WebSocket more with each one that fails, so a plain request knocks first. */
  #reconnect() {
    const knock = () => fetch(".", { method: "HEAD" }).then(() => this.#connect(), () => this.#reconnect());
    setTimeout(knock, RETRY_MS);
  }
}
