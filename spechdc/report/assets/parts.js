// The report's explorer is these scripts, joined into one function. Users' text only ever becomes
// text nodes. A cluster is [level, number], and [0, 0] is the whole graph.

const runs = JSON.parse(document.getElementById("explorer-data").textContent);
const view = document.getElementById("view");
const search = document.getElementById("search");
const found = document.getElementById("found");
const chooser = document.getElementById("run");
const SVG = "http://www.w3.org/2000/svg";
const ROWS = 10;
const state = { run: runs[0] };

function fill(node, attributes, children) {
  for (const [key, value] of Object.entries(attributes)) node.setAttribute(key, value);
  const shown = children.flat(9).filter((child) => child || child === 0);
  node.append(...(node.matches("svg, text, title, option, bdi") ? shown : shown.flatMap(isolated)));
  return node;
}

// Right-to-left words would take the numbers and commas beside them along.
const RTL = "\\u0590-\\u08ff\\ufb1d-\\ufdff\\ufe70-\\ufefc";
const RTL_RUN = new RegExp(`([${RTL}](?:[${RTL}\\s'"-]*[${RTL}])?)`);
const isolated = (child) =>
  typeof child === "string"
    ? child.split(RTL_RUN).map((text, i) => (i % 2 ? html("bdi", {}, text) : text))
    : child;
const html = (tag, attributes, ...children) =>
  fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS(SVG, tag), attributes, children);
const range = (n) => Array.from({ length: n }, (_, i) => i);
const sum = (values) => values.reduce((a, b) => a + b, 0);
const chunks = (flat, n) => range(flat.length / n).map((i) => flat.slice(n * i, n * i + n));
const note = (...text) => html("p", { class: "how" }, text);
const small = (...text) => html("small", {}, text);
const panel = (title, ...parts) => html("section", {}, html("h3", {}, title), parts);
const widePanel = (...parts) => fill(panel(...parts), { class: "wide" }, []);
const percent = (x) => `${Math.round(100 * x)}%`;
const sentence = (text) => `${text[0].toUpperCase()}${text.slice(1)}.`;
const counted = (n, one, many = `${one}s`) => `${number(n)} ${n === 1 ? one : many}`;
const vertices = (n) => counted(n, "vertex", "vertices");

// No digit before the point is lost.
function number(x, digits = 3) {
  const whole = Math.abs(x) >= 1 ? Math.floor(Math.log10(Math.abs(x))) + 1 : 0;
  const notation = x && (whole > 15 || Math.abs(x) < 1e-6) ? "scientific" : "standard";
  const most = notation === "standard" ? Math.max(digits, whole) : digits;
  return (x || 0)
    .toLocaleString("en", { maximumSignificantDigits: most, notation })
    .replace("-", "−");
}

// The digits that it takes to show two digits of the gap between two numbers.
function digitsFor(low, high) {
  const ratio = Math.max(Math.abs(low), Math.abs(high)) / (high - low);
  return high > low ? Math.min(Math.max(Math.ceil(Math.log10(ratio)) + 2, 3), 12) : 4;
}
const between = (low, high) => [low, high].map((x) => number(x, digitsFor(low, high))).join(" to ");

// A drawing in true pixels, so that its text keeps its size. It is made anew when its room changes.
function drawing(attributes, draw) {
  const frame = html("div", attributes);
  frame.redraw = () => frame.clientWidth && frame.replaceChildren(draw(frame.clientWidth, frame));
  frame.dataset.drawing = "";
  return frame;
}
function redraw() {
  for (const frame of view.querySelectorAll("[data-drawing]")) frame.redraw();
}

// Each column is [heading, what gives an item's cell], or false. A heading that starts with # is
// of numbers. Where the room is narrow, the rows of a table with many columns become cards.
function table(items, ...given) {
  const columns = given.filter(Boolean).map(([heading, cell]) => {
    return { label: heading.replace(/^#/, ""), class: heading[0] === "#" ? "figure" : "", cell };
  });
  const body = html("tbody", {});
  const more = html("button", { type: "button" });
  const row = (item) =>
    columns.map((x) => html("td", { class: x.class, "data-label": x.label }, x.cell(item)));
  function extend() {
    const next = items.slice(body.rows.length, body.rows.length * 4 + ROWS);
    body.append(...next.map((item) => html("tr", {}, row(item))));
    more.textContent = `Show more (${number(items.length - body.rows.length)} left)`;
    more.hidden = body.rows.length === items.length;
  }
  more.addEventListener("click", extend);
  extend();
  const head = html(
    "tr",
    {},
    columns.map((x) => html("th", { class: x.class }, x.label)),
  );
  const kind = columns.length > 6 ? "many" : columns.length > 3 ? "several" : "";
  return items.length
    ? [html("table", { class: kind }, html("thead", {}, head), body), more]
    : note("None.");
}
