// Marks where a flock is: by a tap on the map, or by where the phone is.
"use strict";

(async () => {
  const setup = JSON.parse(document.getElementById("flock").dataset.setup);
  const form = document.querySelector("[data-outbox]");
  const [place, locate] = ["place", "locate"].map((id) => document.getElementById(id));
  const opening = openFieldMap();
  let pin = null;

  async function mark({ lat, lng }) {
    [form.lon.value, form.lat.value] = [lng.toFixed(6), lat.toFixed(6)];
    place.textContent = setup.marked;
    const map = await opening;
    pin?.remove();
    pin = map.pin([lat, lng], "", "flock");
  }

  locate.hidden = !navigator.geolocation;
  locate.addEventListener("click", () => {
    place.textContent = setup.locating;
    navigator.geolocation.getCurrentPosition(
      async ({ coords }) => {
        await mark({ lat: coords.latitude, lng: coords.longitude });
        (await opening).leaflet.setView([coords.latitude, coords.longitude], 14);
      },
      () => (place.textContent = setup.noPosition),
      { enableHighAccuracy: true, timeout: 20000 },
    );
  });

  // With no signal the server cannot say that the place is missing.
  const ask = place.textContent;
  form.querySelector("button.large").addEventListener("click", (event) => {
    if (form.lon.value) return;
    event.preventDefault();
    Object.assign(form.querySelector("[data-refusal]"), { textContent: ask, hidden: false });
  });

  const map = await opening;
  map.show(setup.near, 13);
  if (map.fields) map.onTap(mark);
})();
