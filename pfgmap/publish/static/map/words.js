// Sentences, numbers and dates in the reader's language, and elements to put them in.
// Users' text only ever becomes a text node, so nothing in a name can become markup.

const DAY_MS = 86400000;

const byId = (id) => document.getElementById(id);

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter(Boolean));
  return made;
}

/** Fills in one of the sentences in webmap/words.py. */
function say(key, values) {
  return data.words[language.code()][key].replace(/\{(\w+)\}/g, (_, name) => values[name]);
}

const local = {
  number: (value, decimals = 0) =>
    value.toLocaleString(language.locale(), { maximumFractionDigits: decimals }),
  percent: (share) => share.toLocaleString(language.locale(), { style: "percent" }),
  days: (count) =>
    say(count === 1 ? "field.one_day" : "field.days", { count: local.number(count, 1) }),
  area: (hectares) => `${local.number(hectares, hectares < 1 ? 2 : 1)}\u00a0ha`,
  distance: (metres) =>
    metres < 1000 ? `${local.number(metres)}\u00a0m` : `${local.number(metres / 1000, 1)}\u00a0km`,
  date: (day, parts) =>
    new Date(day * DAY_MS).toLocaleDateString(language.locale(), { ...parts, timeZone: "UTC" }),
  weekday: (day) => local.date(day, { weekday: "short" }),
  day(day) {
    const year = (number) => new Date(number * DAY_MS).getUTCFullYear();
    const isOtherYear = year(day) !== year(data.week.start);
    const parts = { weekday: "long", day: "numeric", month: "long" };
    return local.date(day, isOtherYear ? { ...parts, year: "numeric" } : parts);
  },
};

/** Splits and folds as `_checksums` does in webmap/large_areas.py. "12" is a word of the id "12_1". */
const searchWords = (text) =>
  text
    .normalize("NFC")
    .toLowerCase()
    .split(/[\s,_]+/)
    .filter(Boolean);
