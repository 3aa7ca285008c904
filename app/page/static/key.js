// Asking for an API key, where the service has them.

import { hasKey, Problem, setKey } from "./api.js";
import { byId } from "./dom.js";
import { clearErrors, showErrors } from "./errors.js";

const form = byId("key-form");
const refuse = (detail) => showErrors(form, Problem.at("key", detail), {});

document.addEventListener("keyrefused", () => {
  form.hidden = false;
  byId("key").focus();
  if (hasKey()) refuse("The service does not know this key.");
});

form.addEventListener("submit", (event) => {
  event.preventDefault();
  const key = byId("key").value.trim();
  if (!/^[ -~]+$/.test(key)) return refuse("Give the key in plain letters, digits and punctuation.");
  setKey(key);
  byId("key").value = "";
  form.hidden = true;
  for (const each of document.forms) clearErrors(each);
  document.dispatchEvent(new Event("keygiven"));
});
