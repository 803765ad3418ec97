// Values as people read them, and names as the command language reads them.

const compact = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });

export const whole = (number) => number.toLocaleString("en");
export const rough = (number) => compact.format(number).replace("K", "k");
export const shorten = (text, most) => (text.length > most ? `${text.slice(0, most - 1)}…` : text);

/** Numbers that are shown together take their decimals from the `largest`, and so line up. */
export function figure(value, largest = null) {
  if (typeof value !== "number") return value === null || value === undefined ? "" : String(value);
  if (largest === null && Number.isInteger(value)) return whole(value);
  const size = largest ?? Math.abs(value);
  if (size < 1e-4 || size > 1e15) return value.toExponential(2);
  return value.toFixed(size < 0.005 ? 6 : size < 0.05 ? 5 : size < 5 ? 4 : size < 1000 ? 2 : 0);
}

export function duration(seconds) {
  if (seconds < 1) return `${+(seconds * 1000).toPrecision(3)} ms`;
  return `${seconds.toFixed(seconds < 100 ? 1 : 0)} s`;
}

export function quote(name) {
  return /^[\w@%+=:,./-]+$/.test(name) ? name : `'${name.replaceAll("'", `'"'"'`)}'`;
}
