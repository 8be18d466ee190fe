// The planned hunts: all of them, or one day's with the zones that are to stay quiet on that day.

class Week {
  constructor(map, openField) {
    Object.assign(this, { openField, layer: L.layerGroup().addTo(map), marks: [], zones: [] });
  }

  /** Shows one day, given as days since 1970, or all of them for null. */
  show(day, isOn) {
    const { planned, logged, restDays } = data.week;
    const hunts = planned.filter((hunt) => day === null || hunt.day === day);
    const binds = (hunt) => isOn && day !== null && hunt.day <= day && day <= hunt.day + restDays;
    this.zones = [...planned, ...logged]
      .filter(binds)
      .map((hunt) => ({ ...hunt, isResting: hunt.day < day }));
    this.layer.clearLayers();
    const name = (hunt) => (day === null ? local.weekday(hunt.day) : hunt.team);
    this.marks = isOn ? hunts.map((hunt) => this.mark(hunt, name(hunt))) : [];
    for (const row of document.querySelectorAll("tr[data-day]")) {
      row.hidden = day !== null && Number(row.dataset.day) !== day;
    }
    if (byId("no-hunts")) byId("no-hunts").hidden = hunts.length > 0;
  }

  mark(hunt, name) {
    const label = element("b", {}, name);
    const icon = L.divIcon({
      className: "hunt-mark",
      html: element("span", {}, label),
      iconSize: [14, 14],
    });
    const title = say("map.hunt", { day: local.day(hunt.day), team: hunt.team, id: hunt.field });
    // The list of hunts is the keyboard's way to them.
    const marker = L.marker(hunt.at, { icon, title, keyboard: false });
    marker.on("click", () => this.openField(hunt.field)).addTo(this.layer);
    return { label, at: toGrid(hunt.at) };
  }

  paint(pen) {
    // Rings have no fill, which would change the colours of the fields inside them.
    for (const { at, isResting } of this.zones) {
      const { x, y } = toGrid(at);
      const radius = (data.week.restRadius / metresPerStep(y)) * pen.scale;
      pen.dot(x, y, radius, { stroke: "#ffffffb3", width: 3.5 });
      pen.dot(x, y, radius, {
        stroke: data.colours.hunt,
        width: 1.5,
        dashes: isResting ? [3, 5] : [],
      });
    }
    const spots = this.marks.map(({ at }) => [pen.x(at.x), pen.y(at.y)]);
    for (const [x, y] of spots) pen.taken.push([x, y, 5, 5]);
    // With no day chosen, names on a view from afar would hide the fields.
    const hasRoom = this.zones.length > 0 || pen.metresPerPixel < 45;
    byId("map_fields").classList.toggle("crowded", !hasRoom && this.marks.length > 30);
    this.marks.forEach(({ label }, i) => {
      const [x, y] = spots[i];
      const halfWidth = Math.min(60, 4 + 3 * label.textContent.length);
      label.hidden = !(hasRoom && pen.claim(x, y - 15, halfWidth, 7));
    });
  }
}
