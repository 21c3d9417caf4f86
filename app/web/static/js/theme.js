// Light or dark: the system's choice, until the button is pressed.

import { stored } from "./storage.js";

const choice = stored("localStorage", "theme");
const system = matchMedia("(prefers-color-scheme: dark)");
const toggle = document.getElementById("theme");
const isDark = () => (choice.get() ? choice.get() === "dark" : system.matches);

function apply() {
  document.documentElement.style.colorScheme = isDark() ? "dark" : "light";
  toggle.setAttribute("aria-pressed", isDark());
}

export function followTheme() {
  toggle.addEventListener("click", () => {
    choice.set(isDark() ? "light" : "dark");
    apply();
  });
  system.addEventListener("change", apply);
  apply();
}
