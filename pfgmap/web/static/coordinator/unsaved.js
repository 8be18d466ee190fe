// Asks before leaving a page with something that was typed, tapped or chosen, and not saved.
"use strict";

addEventListener("input", ({ target }) => target.form?.toggleAttribute("data-unsaved", true));
addEventListener("submit", () => {
  for (const form of document.forms) form.removeAttribute("data-unsaved");
});
addEventListener("beforeunload", (event) => {
  if (document.querySelector("[data-unsaved]")) event.preventDefault();
});
