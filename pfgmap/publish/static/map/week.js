// The planned hunts, for all days or one, each with the zone around it that is to stay quiet.

class Week {
  // Past this many, the names on the marks would hide the map.
  static MAX_NAMED = 30;

  constructor(map, openField) {
    Object.assign(this, { map, openField, layer: L.layerGroup().addTo(map), shown: [] });
  }

  /** Shows one day, given as days since 1970, or all of them for null. */
  show(day, isOn) {
    const { planned, logged, restDays } = data.week;
    const isResting = (hunt) => day !== null && hunt.day <= day && day <= hunt.day + restDays;
    const hunts = planned.filter((hunt) => day === null || hunt.day === day);
    this.shown = isOn ? hunts : [];
    this.resting = isOn ? [...planned, ...logged].filter((hunt) => isResting(hunt) && !hunts.includes(hunt)) : [];
    this.layer.clearLayers();
    for (const hunt of this.shown) this.mark(hunt, day === null ? local.weekday(hunt.day) : hunt.team);
    for (const row of document.querySelectorAll("tr[data-day]")) {
      row.hidden = day !== null && Number(row.dataset.day) !== day;
    }
    if (byId("no-hunts")) byId("no-hunts").hidden = hunts.length > 0;
  }

  mark(hunt, name) {
    const html = element("span", {}, this.shown.length <= Week.MAX_NAMED && element("b", {}, name));
    const icon = L.divIcon({ className: "hunt-mark", html, iconSize: [14, 14] });
    const title = say("map.hunt", { day: local.day(hunt.day), team: hunt.team, id: hunt.field });
    // The list of hunts is the keyboard's way to them.
    const marker = L.marker(hunt.at, { icon, title, keyboard: false });
    marker.on("click", () => this.openField(hunt.field)).addTo(this.layer);
  }

  paint(pen) {
    const { hunt: colour } = data.colours;
    const zone = (hunt, style) => {
      const { x, y } = toGrid(hunt.at);
      pen.dot(x, y, (data.week.restRadius / metresPerStep(y)) * pen.scale, style);
    };
    for (const hunt of this.resting) zone(hunt, { stroke: colour, width: 1.3, dashes: [4, 5] });
    for (const hunt of this.shown) zone(hunt, { fill: `${colour}0d`, stroke: `${colour}b3`, width: 1.2 });
    for (const { x, y } of this.shown.map((hunt) => toGrid(hunt.at))) {
      pen.claim(pen.x(x), pen.y(y) - 8, 16, 14);
    }
  }
}
