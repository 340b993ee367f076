// Flows between sibling clusters: as the picture, as a list, and against what their sizes predict.
// A negative number stands for the siblings that are gathered as others.

const carries = (level, from, to) =>
  state.run.levels[level - 1].carries[`${from},${to}`] ?? [0, ""];
const carried = (level, from, to) =>
  carries(level, from, to)[1] && ` (${carries(level, from, to)[1]})`;
const total = (cluster, side) => field(cluster, "inside") + field(cluster, side);
const times = (ratio) => (ratio < 9.95 ? ratio.toFixed(1) : number(Math.round(ratio)));
const attached = (top) => children(top).filter((cluster) => !unattached(cluster));
const pictured = (top) => attached(top).filter((cluster) => field(cluster, "pictured"));

function lift(level, from, to, weight) {
  const expected =
    (total([level, from], "sent") * total([level, to], "received")) / state.run.volume;
  return expected ? weight / expected : 0;
}

// Of a level's `flows` or `largest`, those inside one cluster above: [from, to, weight].
function flowsIn([level, id], key) {
  const below = state.run.levels[level];
  const own = ([from]) => (from < 0 ? -1 - from : below.parent[from]) === id;
  return chunks(below?.[key] ?? [], 3)
    .filter(own)
    .sort((a, b) => b[2] - a[2]);
}

// The heavy flows, and each cluster's heaviest.
function arrowsIn(top) {
  const seen = new Set();
  return flowsIn(top, "flows").filter(([from, to, weight], i, all) => {
    const first = !seen.has(from) || !seen.has(to);
    seen.add(from).add(to);
    return first || (i < 30 && weight > all[0][2] / 30);
  });
}

// `curve` ends where the head starts; the head points at `tip`.
function arrow(level, [from, to, weight], most, kind, curve, tip, turn) {
  const [negative, words] = carries(level, from, to);
  const width = 1 + (11 * weight) / most;
  const [along, across] = [Math.cos(turn), Math.sin(turn)];
  const back = (by, side) =>
    `${tip.x - by * along - side * across} ${tip.y - by * across + side * along}`;
  const name = (id) => (id < 0 ? "others" : title([level, id]));
  const [length, half] = [8 + width, 3 + 0.8 * width];
  return svg(
    "g",
    {
      class: `arrow ${Math.min(from, to) < 0 ? "gathered" : negative > 50 ? "negative" : kind}`,
      opacity: 0.4 + (0.5 * weight) / most,
    },
    svg("title", {}, `${name(from)} → ${name(to)}: ${number(weight)}${words && ` (${words})`}`),
    svg("path", { d: `${curve} ${back(length - 0.5, 0)}`, "stroke-width": width }),
    svg("polygon", { points: `${back(0, 0)} ${back(length, half)} ${back(length, -half)}` }),
  );
}

function disc({ x, y, r, cluster }) {
  const other = cluster[1] < 0;
  return svg(
    other ? "g" : "a",
    other ? {} : { href: clusterAddress(cluster), tabindex: -1 },
    svg("circle", { cx: x, cy: y, r, fill: colour(cluster) }),
    !other && svg("title", {}, title(cluster)),
    svg(
      "text",
      { x, y: y + 4.5, "text-anchor": "middle", class: "dark" },
      other ? "+" : cluster[1],
    ),
  );
}

function radii(shown, least, most) {
  const largest = Math.max(...shown.filter(([, id]) => id >= 0).map(size));
  return (c) => (c[1] < 0 ? least : least + (most - least) * Math.sqrt(size(c) / largest));
}

function caption(cluster, top, marked) {
  if (cluster[1] < 0) {
    const rest = attached(top).filter((other) => !field(other, "pictured"));
    const others = html(
      "details",
      { class: "others" },
      html("summary", {}, chip("+", GREY), ` ${counted(rest.length, "other")}`),
      html(
        "ul",
        {},
        rest.map((other) => caption(other, top)),
      ),
    );
    others.addEventListener("toggle", redraw);
    return html("li", {}, others, small(vertices(sum(rest.map(size)))));
  }
  const facts = [
    cluster[0] === 1 &&
      ![undefined, title(cluster)].includes(classOf(cluster)) &&
      `class ${classOf(cluster)}`,
    vertices(size(cluster)),
    stability(cluster) && `${stability(cluster)} stable`,
    field(cluster, "role"),
  ];
  const attributes = `${cluster}` === `${marked}` ? { class: "marked" } : {};
  return html("li", attributes, clusterLink(cluster), small(facts.filter(Boolean).join(" · ")));
}

// Each cluster is followed by the one that it sends most to, so that a cycle reads as one.
function inTurn(shown, arrows) {
  const [order, left] = [[shown[0]], new Map(shown.slice(1).map((c) => [c[1], c]))];
  while (left.size) {
    const next = arrows.find(([from, to]) => from === order.at(-1)[1] && to >= 0 && left.has(to));
    const id = next ? next[1] : left.keys().next().value;
    order.push(left.get(id));
    left.delete(id);
  }
  return order;
}

function ring(top, unordered, arrows, named) {
  const shown = inTurn(unordered, arrows);
  const half = Math.ceil(shown.length / 2);
  function draw(width) {
    const radius = radii(shown, width / 26, width / (shown.length > 8 ? 15 : 11));
    const reach = width / 2 - Math.max(...shown.map(radius)) - 2;
    const spots = new Map(
      shown.map((cluster, i) => {
        const angle = (2 * Math.PI * (i + 0.5)) / shown.length;
        const [x, y] = [width / 2 + reach * Math.sin(angle), width / 2 - reach * Math.cos(angle)];
        return [cluster[1], { x, y, r: radius(cluster), cluster }];
      }),
    );
    const curves = arrows.map((flow) => {
      const [a, b] = [spots.get(flow[0]), spots.get(flow[1])];
      const bend = { x: (a.x + b.x) / 2 + (b.y - a.y) / 7, y: (a.y + b.y) / 2 + (a.x - b.x) / 7 };
      const turn = Math.atan2(b.y - bend.y, b.x - bend.x);
      const tip = { x: b.x - (b.r + 1) * Math.cos(turn), y: b.y - (b.r + 1) * Math.sin(turn) };
      return arrow(
        top[0] + 1,
        flow,
        arrows[0][2],
        "",
        `M${a.x} ${a.y}Q${bend.x} ${bend.y}`,
        tip,
        turn,
      );
    });
    return svg("svg", { width, height: width }, curves.reverse(), [...spots.values()].map(disc));
  }
  return html(
    "div",
    { class: "picture ring" },
    drawing({ class: "arrows" }, draw),
    html("ol", { class: "right" }, shown.slice(0, half).map(named)),
    html("ol", { class: "left" }, shown.slice(half).map(named)),
  );
}

// A cluster that its siblings' picture has no room for, with its partners.
function around(cluster) {
  const [level, id] = cluster;
  const arrows = [
    ...field(cluster, "to").map(([to, weight]) => [id, to, weight]),
    ...field(cluster, "from").map(([from, weight]) => [from, id, weight]),
  ].sort((a, b) => b[2] - a[2]);
  const ids = new Set([id, ...arrows.flatMap((flow) => flow.slice(0, 2))]);
  return [[...ids].map((other) => [level, other]), arrows];
}

function picture(top, marked) {
  const aside = marked && !field(marked, "pictured");
  const [own, arrows] = aside ? around(marked) : [pictured(top), arrowsIn(top)];
  if (own.length < 2) return false;
  const gathered = !aside && own.length < attached(top).length;
  const level = top[0] + 1;
  const hidden = flowsIn(top, "largest").find((flow) =>
    flow.slice(0, 2).every((id) => !field([level, id], "pictured")),
  );
  const shown = gathered ? [...own, [top[0] + 1, -1 - top[1]]] : own;
  const layered = state.run.levels[top[0]].layered;
  const named = (cluster) => caption(cluster, top, marked);
  const strays = children(top).filter(unattached);
  return html(
    "figure",
    {},
    (layered ? layers : ring)(top, shown, arrows, named),
    html(
      "figcaption",
      { class: "how" },
      marked &&
        (aside
          ? "Its flows with its main partners. "
          : `The flows among the clusters of ${title(top)}. `),
      layered && "Upstream is at the top, and orange arrows go back up. ",
      arrows.length
        ? "An arrow is as wide as its weight, and faint ones are left out. "
        : "No edge joins these clusters. ",
      arrows.some(([a, b]) => carries(top[0] + 1, a, b)[0] > 50) &&
        "Red ones are mostly negative. ",
      gathered &&
        "The clusters with the least flow are gathered as others; open those to see all. ",
      gathered &&
        hidden && [
          "Among them, ",
          clusterLink([level, hidden[0]], false),
          ` sends ${number(hidden[2])} to `,
          clusterLink([level, hidden[1]], false),
          ". ",
        ],
      strays.map((c) => [
        "Not drawn: ",
        fill(clusterLink(c), { class: "stray" }, []),
        ` (${number(size(c))}).`,
      ]),
    ),
  );
}

const marksFlows = (level) => Object.keys(state.run.levels[level - 1].carries).length > 0;

function largestFlows(top) {
  const [rows, level] = [flowsIn(top, "largest"), top[0] + 1];
  return (
    rows.length > 0 &&
    (rows.some(([from]) => title([level, from]).length > 30) ? widePanel : panel)(
      "Largest flows",
      table(
        rows,
        ["from", ([from]) => clusterLink([level, from])],
        ["to", ([, to]) => clusterLink([level, to])],
        ["#weight", (flow) => number(flow[2])],
        marksFlows(level) && ["carries", ([from, to]) => carries(level, from, to)[1]],
      ),
    )
  );
}

function against(top) {
  const [shown, level] = [pictured(top), top[0] + 1];
  const weights = new Map(flowsIn(top, "flows").map(([a, b, w]) => [`${a},${b}`, w]));
  function cell(from, to) {
    const weight =
      from === to ? field([level, from], "inside") : (weights.get(`${from},${to}`) ?? 0);
    const ratio = lift(level, from, to, weight);
    const [negative, words] = carries(level, from, to);
    const strength = Math.min(Math.abs(Math.log10(ratio)), 1) * (ratio > 1 ? 0.6 : 0.15);
    const hue = negative > 50 ? "214 70 70" : ratio > 1 ? "225 150 40" : "110 100 190";
    const attributes = {
      title: `Weight ${number(weight)}${words && `; ${words}`}`,
      style: `background:rgb(${hue} / ${negative > 50 ? 0.45 : strength})`,
    };
    return html("td", attributes, negative > 50 && "−", weight ? times(ratio) : "·");
  }
  const head = (cluster) => html("th", {}, clusterLink(cluster, false));
  const row = (from) =>
    html(
      "tr",
      {},
      head(from),
      shown.map((to) => cell(from[1], to[1])),
    );
  return (
    shown.length > 1 &&
    panel(
      "Flows against what the sizes predict",
      note(
        "What the row sends to the column, divided by what their totals alone would give. 1 is as predicted.",
        state.run.signed && " Red cells with a minus are mostly negative.",
      ),
      html(
        "table",
        { class: "lifts" },
        html("tr", {}, html("th", {}), shown.map(head)),
        shown.map(row),
      ),
    )
  );
}
