// Chooses the hunt to report, which a copy of the page made with no signal cannot have done.
"use strict";

{
  const form = document.querySelector("[data-outbox]");
  const offered = [...form.day.options].filter((option) => !option.disabled);
  const asked = new URLSearchParams(location.search).get("day");
  const owed = offered.filter((option) => "owed" in option.dataset).map(({ value }) => value);
  const day = offered.some(({ value }) => value === asked) ? asked : owed.sort().at(-1);
  if (day) form.day.value = day;

  form.day.addEventListener("change", () => {
    form.field.required = form.day.value === "other";
    if (form.field.required) form.querySelector("details").open = true;
  });
}
