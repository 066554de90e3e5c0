// Light or dark: the system's choice until the user makes one.

import { browserMemory, byId, emit, root } from "./page.js";

const systemIsDark = matchMedia("(prefers-color-scheme: dark)");
let chosen = browserMemory.get("theme");

export function applyTheme() {
  root.dataset.theme = chosen ?? (systemIsDark.matches ? "dark" : "light");
  byId("theme-toggle")?.setAttribute("aria-pressed", root.dataset.theme === "dark");
  emit("theme");
}

export function themeColour(name) {
  return getComputedStyle(root).getPropertyValue(`--${name}`).trim();
}

export function startTheme() {
  applyTheme();
  systemIsDark.addEventListener("change", applyTheme);
  byId("theme-toggle").addEventListener("click", () => {
    chosen = root.dataset.theme === "dark" ? "light" : "dark";
    browserMemory.set("theme", chosen);
    applyTheme();
  });
}
