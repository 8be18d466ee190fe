// Tap the field of a hunt that was not booked. The map is fetched when it is first seen.
"use strict";

{
  const box = document.getElementById("map").closest("details");
  const field = box.querySelector("[name=field]");
  const open = async () => {
    const map = await openFieldMap();
    map.onTap((_, id) => {
      if (id === null) return;
      field.value = id;
      map.outline([id]);
    });
  };
  box.addEventListener("toggle", open, { once: true });
}
