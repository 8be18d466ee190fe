// A landowner's map: their own fields in colour, and a tap on one opens its page.
"use strict";

(async () => {
  const setup = JSON.parse(document.getElementById("holding").dataset.setup);
  const [own, closed] = [new Set(setup.own), new Set(setup.closed)];
  const map = await openFieldMap();
  map.colourOf = (id) => own.has(id) && (closed.has(id) ? "#a8a6a3" : "#6db684");
  map.show(setup.chosen.length ? setup.chosen : setup.own);
  map.outline(setup.chosen);
  setup.huntFields.forEach((id, i) => map.field(id) && map.pin(map.field(id).centre, setup.huntTeams[i]));
  map.onTap((_, id) => own.has(id) && location.assign(`${setup.page}?${new URLSearchParams({ field: id })}`));
})();

{
  const { first, last } = document.querySelector('[name="last"][type="date"]')?.form ?? {};
  first?.addEventListener("change", () => {
    last.min = first.value;
    if (last.value < first.value) last.value = first.value;
  });
}
