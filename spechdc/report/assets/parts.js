// The report's explorer is these scripts, joined into one function. Users' text only ever becomes
// text nodes. A cluster is [level, number], and [0, 0] is the whole graph.

const runs = JSON.parse(document.getElementById("explorer-data").textContent);
const view = document.getElementById("view");
const search = document.getElementById("search");
const found = document.getElementById("found");
const chooser = document.getElementById("run");
const SVG = "http://www.w3.org/2000/svg";
const ROWS = 15;
const state = { run: runs[0] };
const narrow = () => view.clientWidth < 560;

function fill(node, attributes, children) {
  for (const [key, value] of Object.entries(attributes)) node.setAttribute(key, value);
  node.append(...children.flat(9).filter((child) => child || child === 0));
  return node;
}
const html = (tag, attributes, ...children) =>
  fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS(SVG, tag), attributes, children);
const number = (x) =>
  x.toLocaleString("en", { maximumSignificantDigits: Math.abs(x) >= 1000 ? 9 : 3 });
const percent = (x) => `${Math.round(100 * x)}%`;
const range = (n) => Array.from({ length: n }, (_, i) => i);
const chunks = (flat, n) => range(flat.length / n).map((i) => flat.slice(n * i, n * i + n));
const cut = (text, n) => (text.length > n ? `${text.slice(0, n - 1)}…` : text);
const note = (...text) => html("p", { class: "how" }, text);
const panel = (title, ...parts) => html("section", {}, html("h4", {}, title), parts);

function table(header, items, row) {
  const body = html("tbody", {});
  const more = html("button", { type: "button" });
  function extend() {
    for (const item of items.slice(body.rows.length, body.rows.length * 3 + ROWS)) {
      body.append(
        html(
          "tr",
          {},
          row(item).map((cell) => html("td", {}, cell)),
        ),
      );
    }
    more.textContent = `Show more (${number(items.length - body.rows.length)} left)`;
    more.hidden = body.rows.length === items.length;
  }
  more.addEventListener("click", extend);
  extend();
  const head = html(
    "thead",
    {},
    html(
      "tr",
      {},
      header.map((name) => html("th", {}, name)),
    ),
  );
  return items.length ? [html("table", {}, head, body), more] : note("None.");
}
