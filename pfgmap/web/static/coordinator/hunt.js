// Choose a hunt's field on the map. A closed one says why.
"use strict";

{
  // Another day or team has other fields, so those on the page must not be booked by mistake.
  const wish = document.getElementById("wish");
  const show = wish.querySelector("button");
  show.hidden = true;
  wish.addEventListener("input", () => {
    document.getElementById("booking").inert = true;
    show.hidden = false;
  });
  wish.addEventListener("change", ({ target }) => {
    const isTyped = target.type === "date" && target.dataset.typed;
    if (!isTyped && wish.checkValidity()) wish.submit();
  });
  wish.elements.day.addEventListener("keydown", ({ target }) => (target.dataset.typed = "yes"));
}

openFieldMap().then((map) => {
  const form = document.getElementById("booking");
  const [why, field] = [document.getElementById("why"), form.elements.field];
  const { open, current } = JSON.parse(form.dataset.map);
  const best = [...form.querySelectorAll(".option")];
  const ranks = new Map(open.map((id, rank) => [id, rank / open.length]));

  async function choose(id) {
    field.value = id;
    map.outline([id]);
    for (const button of best) button.setAttribute("aria-pressed", button.value === id);
    why.hidden = true;
    if (ranks.has(id)) return;
    const address = `${form.dataset.why}?${new URLSearchParams(new FormData(form))}`;
    const { reasons } = await (await fetch(address, { headers: { Accept: "application/json" } })).json();
    if (field.value === id) [why.textContent, why.hidden] = [reasons.join(" "), !reasons.length];
    why.scrollIntoView({ block: "nearest" });
  }

  map.colourOf = (id) => {
    const rank = ranks.get(id);
    return rank === undefined ? "#dcdad5" : rank < 0.1 ? "#35916c" : rank < 0.4 ? "#76b875" : "#b9d480";
  };
  for (const pin of form.querySelectorAll("[data-pin]")) map.pin(...JSON.parse(pin.dataset.pin));
  best.forEach((button, rank) => {
    button.addEventListener("click", () => choose(button.value));
    map.pin(JSON.parse(button.dataset.at), `${rank + 1}`, "rank", () => choose(button.value));
  });
  map.onTap((_, id) => id === null || choose(id));
  field.addEventListener("change", () => field.value && choose(field.value.trim()));
  map.show([...best.map(({ value }) => value), current], 13.5);
  map.outline([current]);
});
