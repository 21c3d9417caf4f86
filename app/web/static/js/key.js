// Asks for the API key. It is kept for this tab alone, and never put in an address.

import { stored } from "./storage.js";

const key = stored("sessionStorage", "key");
const form = document.getElementById("key");

export const apiKey = key.get;

export function askForKey() {
  document.getElementById("key-reason").textContent = key.get()
    ? "The service refused that key. Try another."
    : "This service needs an API key. It is kept until you close this tab.";
  if (!form.hidden) return;
  form.hidden = false;
  form.elements.key.focus();
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  key.set(form.elements.key.value.trim());
  form.reset();
  form.hidden = true;
  dispatchEvent(new Event("keychange"));
});
