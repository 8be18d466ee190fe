// The style sheet switches the visible text. This does the rest: the title, attributes such as
// `alt`, and remembering the reader's choice from page to page.
"use strict";

const language = (() => {
  const buttons = [...document.getElementsByName("language")];
  const chosen = () => buttons.find((button) => button.checked);

  function apply() {
    const code = chosen().value;
    document.documentElement.lang = code;
    document.title = document.querySelector("title").dataset[code];
    for (const name of ["alt", "aria-label", "placeholder", "title"]) {
      for (const element of document.querySelectorAll(`[data-${code}-${name}]`)) {
        element.setAttribute(name, element.getAttribute(`data-${code}-${name}`));
      }
    }
  }

  // Mail programs and private windows may refuse storage; the page then opens in its own language.
  function withStorage(use) {
    try {
      return use(localStorage);
    } catch {
      return null;
    }
  }

  const onChange = (listener) => buttons.forEach((b) => b.addEventListener("change", listener));
  const remembered = withStorage((storage) => storage.getItem("pfgmap-language"));
  for (const button of buttons) if (button.value === remembered) button.checked = true;
  document.documentElement.classList.add("scripted");
  apply();
  onChange(apply);
  onChange(() => withStorage((storage) => storage.setItem("pfgmap-language", chosen().value)));

  return { code: () => chosen().value, locale: () => chosen().dataset.locale, onChange };
})();
