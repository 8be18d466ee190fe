// What a tap on a field tells, in plain sentences. The headings are in templates/map_card.html.jinja.

function fillCard(fields, row) {
  const field = fields.values(row);
  const fill = (id, ...children) => byId(id).replaceChildren(...children.filter(Boolean));
  const text = (id, sentences) => fill(id, sentences.filter(Boolean).join(" "));
  text("card-title", [say("field.title", field), field.name && `· ${field.name}`]);
  const owner = field.owner && say("field.owner", { name: field.owner });
  const facts = [
    field.area_ha !== null && local.area(field.area_ha),
    field.crop,
    field.municipality,
    owner,
  ];
  fill("card-facts", facts.filter(Boolean).join(" · "));
  for (const chip of byId("card").querySelectorAll("[data-measure]")) {
    const { measure } = chip.dataset;
    const isClosed = measure === "suitability" && field.closed;
    chip.hidden =
      chip.dataset.class !== (isClosed ? "closed" : String(fields.classOf(measure, row)));
  }
  const isKnown = !field.not_known;
  text("card-geese", [...(isKnown ? aboutGeese(field) : []), ...aboutSightings(field)]);
  text("card-return", isKnown ? aboutReturn(field) : []);
  fill("card-cost", isKnown && aboutCost(field));
  fill(
    "card-hunting",
    ...aboutHunting(field, fields.centre(row)).map((line) => element("span", {}, `${line} `)),
  );
  fill(
    "card-why",
    ...fields.packed.predictors.map((predictor) => reason(field, predictor)),
    ...localReasons(field),
  );
  text("card-doubts", [
    !isKnown && say("field.not_known"),
    isKnown && field.outside_range && say("field.outside_range"),
    isKnown && field.far_from_roost && say("field.far_from_roost"),
  ]);
  text("card-survey", [
    data.isFitted &&
      !data.relative &&
      say(field.surveyed ? "field.surveyed" : "field.not_surveyed"),
  ]);
}

/** Words a rounded figure so that it never claims "none" or "certain". */
function roughly(value, show, { least, most = Infinity }) {
  if (value < least) return say("field.under", { amount: show(least) });
  if (value > most) return say("field.over", { amount: show(most) });
  return say("field.about", { amount: show(value) });
}

function aboutGeese(field) {
  const show = data.relative ? (value) => local.number(value, 2) : local.percent;
  const amount = roughly(field.occurrence, show, { least: 0.01, most: 0.99 });
  const [low, high] = [field.occurrence_low, field.occurrence_high];
  const landscape = roughly(field.occurrence_landscape, show, { least: 0.01, most: 0.99 });
  return [
    data.relative
      ? say("field.relative", { score: amount })
      : say("field.chance", { chance: amount }),
    low !== null && low < high && say("field.interval", { low: show(low), high: show(high) }),
    landscape !== amount && say("field.landscape_alone", { amount: landscape }),
  ];
}

function aboutSightings(field) {
  const { seasons_seen: seen, seasons_watched: seasons, days_seen: days } = field;
  const flock = field.flock_seen !== null && { day: local.day(field.flock_seen) };
  const counts = { seen, seasons, days: local.days(days) };
  return [
    seasons > 0 && seen === 0 && say("field.never_seen"),
    seen > 0 && say(seasons > 1 ? "field.seen_in_seasons" : "field.seen_on_days", counts),
    flock && field.flock_count === null && say("field.flock_uncounted", flock),
    flock &&
      field.flock_count &&
      say("field.flock", { ...flock, count: local.number(field.flock_count) }),
  ];
}

function aboutReturn(field) {
  const [low, high] = [field.return_days_low, field.return_days_high];
  return [
    say("field.away", { days: local.days(field.return_days) }),
    low !== null &&
      low < high &&
      say("field.away_interval", { low: local.number(low), high: local.days(high) }),
  ];
}

function aboutCost(field) {
  const cost = (show) => roughly(field.sensitivity, show, { least: 0.1 });
  if (data.relative)
    return say("field.relative_cost", { score: cost((value) => local.number(value, 1)) });
  return say("field.cost", { days: cost(local.days) });
}

function aboutHunting(field, centre) {
  const { start, season } = data.week;
  const free = field.free_from ?? start;
  const last = field.last_hunted;
  const history =
    last === null ? say("field.never_hunted") : say("field.last_hunted", { day: local.day(last) });
  const isInSeason = season[0] <= free && free <= season[1];
  const day = { day: local.day(free) };
  const plan = aboutPlan(field, centre);
  let state = say("field.free_from", day);
  // A field that the plan has a use for is not free for the taking.
  if (field.free_from === null) state = say(plan.length ? "field.rested" : "field.free", day);
  if (!isInSeason) state = say("field.off_season", day);
  if (field.closed) state = whyClosed(field.closed);
  return [history, state, ...plan];
}

function whyClosed(cause) {
  const distance = local.distance(data.buffers[cause] ?? 0);
  return say(`rule.closed_${cause}`, { distance, day: local.day(data.week.start) });
}

function aboutPlan(field, centre) {
  const { planned, restRadius, restDays } = data.week;
  const near = planned.filter(
    (hunt) => hunt.field === field.id || centre.distanceTo(hunt.at) < restRadius,
  );
  const sentences = near.map((hunt) => {
    const day = local.day(hunt.day);
    if (hunt.field === field.id) return say("field.planned", { team: hunt.team, day });
    const distance = local.distance(Math.round(centre.distanceTo(hunt.at) / 10) * 10);
    return say("field.planned_near", { distance, day });
  });
  if (!near.length || field.closed) return sentences;
  const last = Math.max(...near.map((hunt) => hunt.day)) + restDays;
  return [...sentences, say("field.quiet_until", { day: local.day(last) })];
}

/** The lines of "why" for the crop and the neighbours, where the model uses them. */
function localReasons({ crop, crop_effect, nearby_effect }) {
  // Odds that differ by under a quarter are not worth a remark.
  const pull = (logOdds) =>
    Math.abs(logOdds) >= Math.log(1.25) &&
    say(logOdds < 0 ? "field.fewer_geese" : "field.more_geese");
  const compared = say(nearby_effect < 0 ? "field.used_less" : "field.used_more");
  return [
    crop && pull(crop_effect) && reasonLine(say("field.crop"), crop, pull(crop_effect)),
    pull(nearby_effect) && reasonLine(say("field.nearby"), compared, pull(nearby_effect)),
  ];
}

const reasonLine = (name, value, meaning) =>
  element(
    "li",
    {},
    element("span", {}, name),
    element("b", {}, value),
    element("small", {}, meaning),
  );

/** One line of "why": the value, how it compares with the area, and which way that pulls. */
function reason(field, { name, middle, occurrence, return_days }) {
  const value = field[name];
  if (value === null) return null;
  const isArea = name.endsWith("_ha");
  const side = (value > middle[1]) - (value < middle[0]);
  const pick = (sign, less, more) => sign !== 0 && say(sign < 0 ? less : more);
  const compared = isArea
    ? pick(side, "field.smaller", "field.larger")
    : pick(side, "field.nearer", "field.farther");
  const effects = [
    pick(side * occurrence, "field.fewer_geese", "field.more_geese"),
    pick(side * return_days, "field.back_sooner", "field.back_later"),
  ].filter(Boolean);
  const meaning = [compared || say("field.typical"), effects.join(", ")].filter(Boolean).join(": ");
  const shown = isArea ? local.area(value) : local.distance(value);
  return reasonLine(say(`habitat.${name}`), shown, meaning);
}
