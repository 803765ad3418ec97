// Light and dark, and the stylesheet's colours for the canvases.

import { byId } from "./dom.js";

const NAMES = ["card", "rule", "ink", "faint", "link", "accent", "fault", "doubt", "token", "part", "sans"];
const SHADES = 64;

export const SERIES = 6; // How many styles of line the charts have.

export const theme = {};

export function startTheme(onChange) {
  const system = matchMedia("(prefers-color-scheme: dark)");
  const root = document.documentElement;
  const apply = (name) => {
    root.dataset.theme = name ?? (system.matches ? "dark" : "light");
    readColours(getComputedStyle(root));
    onChange();
  };
  system.onchange = () => apply(remembered());
  byId("theme").onclick = () => {
    const name = root.dataset.theme === "dark" ? "light" : "dark";
    apply(name);
    remembered(name);
  };
  apply(remembered());
}

/** The ramp's colour for a share from 0 to 1, and an ink that can be read on it. */
export const shade = (share) => theme.shades[Math.round(share * (SHADES - 1))];

function remembered(name) {
  try {
    if (name) localStorage.setItem("theme", name);
    return localStorage.getItem("theme");
  } catch {
    return null; // the browser forbids storage
  }
}

function readColours(style) {
  const read = (name) => style.getPropertyValue(`--${name}`).trim();
  for (const name of NAMES) theme[name] = read(name);
  theme.series = Array.from({ length: SERIES }, (_, index) => read(`series-${index}`));
  const stops = [0, 1, 2, 3, 4].map((index) =>
    read(`ramp-${index}`).match(/\w\w/g).map((hex) => parseInt(hex, 16)),
  );
  theme.shades = Array.from({ length: SHADES }, (_, index) => {
    const along = (index / (SHADES - 1)) * (stops.length - 1);
    const stop = Math.min(Math.floor(along), stops.length - 2);
    const [r, g, b] = stops[stop].map((from, channel) =>
      Math.round(from + (stops[stop + 1][channel] - from) * (along - stop)),
    );
    const light = 0.2126 * r + 0.7152 * g + 0.0722 * b > 132;
    return { fill: `rgb(${r} ${g} ${b})`, ink: light ? "#0d1826" : "#ffffff" };
  });
}
