// The report's explorer. The address's fragment is its whole state. Users' text only ever becomes
// text nodes. A cluster is [level, number], and [0, 0] is the whole graph.
(() => {
  const runs = JSON.parse(document.getElementById("explorer-data").textContent);
  const view = document.getElementById("view");
  const search = document.getElementById("search");
  const found = document.getElementById("found");
  const chooser = document.getElementById("run");
  const SVG = "http://www.w3.org/2000/svg";
  const PAGE = 30;
  let run = runs[0];

  function fill(node, attributes, children) {
    for (const [key, value] of Object.entries(attributes)) node.setAttribute(key, value);
    node.append(...children.flat(3).filter((child) => child || child === 0));
    return node;
  }
  const html = (tag, attributes, ...children) =>
    fill(document.createElement(tag), attributes, children);
  const svg = (tag, attributes, ...children) =>
    fill(document.createElementNS(SVG, tag), attributes, children);
  const number = (x) => x.toLocaleString("en", { maximumSignificantDigits: x >= 1000 ? 9 : 3 });
  const percent = (x) => `${Math.round(100 * x)}%`;
  const range = (n) => Array.from({ length: n }, (_, i) => i);
  const chunks = (flat, n) => range(flat.length / n).map((i) => flat.slice(n * i, n * i + n));
  const cut = (text, n) => (text.length > n ? `${text.slice(0, n - 1)}…` : text);
  const note = (...text) => html("p", { class: "how" }, text);
  const panel = (title, ...parts) => html("section", {}, html("h4", {}, title), parts);

  // The tree

  const field = ([level, id], key) => run.levels[level - 1][key][id];
  const size = (cluster) => (cluster[0] ? field(cluster, "size") : run.vertices);
  const parent = (cluster) => [cluster[0] - 1, field(cluster, "parent")];
  const lineage = (cluster) => (cluster[0] ? [...lineage(parent(cluster)), cluster] : [cluster]);
  const clusterOf = (vertex) => [run.levels.length, run.cluster[vertex]];
  const listed = (vertex) => vertex < run.name.length;

  function children([level, id]) {
    const below = run.levels[level];
    if (!below) return [];
    if (!below.families) {
      below.families = [];
      for (const child of range(below.size.length).sort((a, b) => below.size[b] - below.size[a])) {
        below.families[below.parent[child]] ??= [];
        below.families[below.parent[child]].push([level + 1, child]);
      }
    }
    return below.families[id];
  }

  function members([level, id]) {
    const inside = run.levels.at(-1).size.map((_, leaf) => {
      return lineage([run.levels.length, leaf])[level][1] === id;
    });
    return range(run.name.length).filter((vertex) => inside[run.cluster[vertex]]);
  }

  function title(cluster) {
    if (!cluster[0]) return "The whole graph";
    const names = field(cluster, "leaders").filter(listed).slice(0, 3);
    const known = field(cluster, "known");
    const text = names.map((vertex) => cut(run.name[vertex], 30)).join(", ");
    return `${known ? `${cut(known, 30)}: ` : ""}${text || `cluster ${cluster[1]}`}`;
  }

  function colour(cluster) {
    const hue = lineage(cluster).reduce((sum, [level, id]) => {
      return level ? sum + (level === 1 ? id * 137.5 : (((id * 0.618) % 1) - 0.5) * 50) : sum;
    }, 210);
    return `hsl(${hue % 360} 55% ${74 + ((cluster[1] * 5) % 3) * 5}%)`;
  }

  const address = (place) => `#${new URLSearchParams({ run: run.key, ...place })}`;
  const clusterAddress = ([level, cluster]) => address(level ? { level, cluster } : {});
  const clusterLink = (cluster) => html("a", { href: clusterAddress(cluster) }, title(cluster));
  const vertexLink = (v) => html("a", { href: address({ vertex: run.name[v] }) }, run.name[v]);
  const confidence = (vertex, level) => percent(1 - run.doubt[level - 1][vertex] / 100);

  // Parts of the view

  function table(header, items, row) {
    const body = html("tbody", {});
    const more = html("button", { type: "button" });
    function extend() {
      for (const item of items.slice(body.rows.length, body.rows.length * 3 + PAGE)) {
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

  function trail(cluster, vertex) {
    const steps = lineage(cluster).map((step) => html("li", {}, clusterLink(step)));
    const last = vertex === undefined ? [] : html("li", {}, run.name[vertex]);
    return html("nav", { "aria-label": "Trail" }, html("ol", { class: "trail" }, steps, last));
  }

  function icicle(top, marked) {
    function box(cluster, share, depth) {
      const text = `${title(cluster)} (${number(size(cluster))})`;
      const attributes = { href: clusterAddress(cluster), title: text, "aria-label": text };
      const link = html("a", attributes, share > 0.035 && title(cluster));
      link.style.background = colour(cluster);
      if (marked.some((other) => `${other}` === `${cluster}`)) link.className = "marked";
      if (depth > 1) link.tabIndex = -1;
      const node = html("div", { class: "box" }, link, depth < 4 && row(cluster, share, depth + 1));
      node.style.flexGrow = size(cluster);
      return node;
    }
    function row(cluster, share, depth) {
      const all = children(cluster);
      const part = (child) => (share * size(child)) / size(cluster);
      const wide = all.filter((child) => part(child) > 0.004);
      const rest = html("div", { class: "rest", title: `${all.length - wide.length} smaller` });
      rest.style.flexGrow = all.slice(wide.length).reduce((sum, child) => sum + size(child), 0);
      const boxes = wide.map((child) => box(child, part(child), depth));
      return (
        all.length > 0 && html("div", { class: "row" }, boxes, wide.length < all.length && rest)
      );
    }
    return html("div", { class: "icicle", role: "group", "aria-label": "Tree" }, row(top, 1, 1));
  }

  function flows(top) {
    const shown = children(top).slice(0, run.inView);
    if (shown.length < 2) return note("There is only one cluster here.");
    const largest = size(shown[0]);
    const spots = new Map(
      shown.map((cluster, i) => {
        const angle = (2 * Math.PI * i) / shown.length - 1.4;
        const r = 7 + 15 * Math.sqrt(size(cluster) / largest);
        return [cluster[1], { x: 150 * Math.cos(angle), y: 140 * Math.sin(angle), r, cluster }];
      }),
    );
    const arrows = chunks(run.levels[top[0]].flows, 3)
      .filter(([from, to]) => spots.has(from) && spots.has(to))
      .sort((a, b) => b[2] - a[2])
      .filter(([, , weight], i, all) => i < 30 && weight > all[0][2] / 40);
    function arrow([from, to, weight]) {
      const [a, b] = [spots.get(from), spots.get(to)];
      const bend = { x: (a.x + b.x) / 2 + (a.y - b.y) / 6, y: (a.y + b.y) / 2 + (b.x - a.x) / 6 };
      const width = 1 + (7 * weight) / arrows[0][2];
      const turn = Math.atan2(b.y - bend.y, b.x - bend.x);
      const back = (by, side) =>
        `${b.x - by * Math.cos(turn) - side * Math.sin(turn)} ${b.y - by * Math.sin(turn) + side * Math.cos(turn)}`;
      const base = b.r + 11 + width;
      return svg(
        "g",
        { class: "arrow", opacity: 0.3 + (0.6 * weight) / arrows[0][2] },
        svg("title", {}, `${title(a.cluster)} → ${title(b.cluster)}: ${number(weight)}`),
        svg("path", {
          d: `M${a.x} ${a.y}Q${bend.x} ${bend.y} ${back(base, 0)}`,
          "stroke-width": width,
        }),
        svg("polygon", {
          points: `${back(b.r + 1, 0)} ${back(base, 3 + width)} ${back(base, -3 - width)}`,
        }),
      );
    }
    function disc({ x, y, r, cluster }) {
      const label = { x: x + Math.sign(x) * (r + 4), "text-anchor": x < 0 ? "end" : "start" };
      return svg(
        "a",
        { href: clusterAddress(cluster) },
        svg("circle", { cx: x, cy: y, r, fill: colour(cluster) }),
        svg("text", { ...label, y: y * 1.08 - 2 }, cut(title(cluster), 18)),
        svg("text", { ...label, y: y * 1.08 + 11, class: "role" }, field(cluster, "role")),
      );
    }
    const count = children(top).length;
    return [
      note(
        "An arrow points the way that weight goes, and is wider for more. Faint flows are left out.",
        count > shown.length &&
          ` These are the ${shown.length} largest of ${number(count)} clusters.`,
      ),
      svg(
        "svg",
        { viewBox: "-310 -175 620 350", class: "flows" },
        arrows.map(arrow),
        [...spots.values()].map(disc),
      ),
    ];
  }

  function signals(vertices, all) {
    const rows = vertices.map((vertex) => run.details[vertex]).filter(Boolean);
    if (!run.signals) return [];
    if (!rows.length)
      return panel("Signals", note(`Not on this page; see ${run.key}/denoised.parquet.`));
    const { names, columns, series } = run.signals;
    const mean = (value) => rows.reduce((sum, row) => sum + value(row), 0) / rows.length;
    const points = names.map((name, column) => ({
      name,
      // A member's gap counts as its filled value, or the mean would jump with who is missing.
      before: rows.some((row) => row[2][column] !== null)
        ? mean((row) => row[2][column] ?? row[3][column])
        : null,
      after: mean((row) => row[3][column]),
      gaps: rows.filter((row) => row[2][column] === null).length,
      spikes: rows.filter((row) => row[4].includes(column)).length,
    }));
    const about = note(
      all > 1 &&
        `The mean of ${rows.length < all ? `${number(rows.length)} of its ` : "its "}${number(all)} members. `,
      columns > names.length && `The first ${names.length} of ${number(columns)} columns. `,
      series &&
        "Grey dots were measured, and the line is denoised. Red marks gaps that were filled, and × spikes.",
    );
    const row = (p) => [
      p.name,
      p.before === null ? "gap" : number(p.before),
      number(p.after),
      p.gaps,
      p.spikes,
    ];
    return panel(
      "Signals",
      about,
      series
        ? chart(points, all)
        : table(["signal", "before", "after", "filled", "spikes"], points, row),
    );
  }

  function chart(points, all) {
    const values = points.flatMap((p) => [p.before ?? p.after, p.after]);
    const [low, high] = [Math.min(...values), Math.max(...values)];
    const x = (i) => 50 + (560 * i) / Math.max(points.length - 1, 1);
    const y = (value) => 175 - (165 * (value - low)) / (high - low || 1);
    const marks = points.map((p, i) => [
      p.before !== null && svg("circle", { cx: x(i), cy: y(p.before), r: 1.6, fill: "#9aa3ad" }),
      p.gaps > 0 &&
        svg("circle", { cx: x(i), cy: all > 1 ? 181 : y(p.after), r: 2, fill: "#c62828" }),
      p.spikes > 0 &&
        svg("text", { x: x(i) - 4, y: all > 1 ? 10 : y(p.before) + 4, class: "spike" }, "×"),
    ]);
    const label = (left, top, anchor, text) =>
      svg("text", { x: left, y: top, "text-anchor": anchor }, text);
    return svg(
      "svg",
      { viewBox: "0 0 620 200", class: "chart", role: "img", "aria-label": "Before and after" },
      svg("polyline", { points: points.map((p, i) => `${x(i)},${y(p.after)}`).join(" ") }),
      marks,
      label(44, 14, "end", number(high)),
      label(44, 178, "end", number(low)),
      label(50, 197, "start", points[0].name),
      label(610, 197, "end", points.at(-1).name),
    );
  }

  function clusterPanels(cluster) {
    const inside = members(cluster);
    const below = children(cluster);
    const certain = run.doubt.length > 0;
    const row = (child) => [
      child[1],
      clusterLink(child),
      number(size(child)),
      field(child, "role"),
    ];
    const parts = [
      below.length > 0 &&
        panel(
          `Clusters at level ${cluster[0] + 1} (${number(below.length)})`,
          table(["no.", "cluster", "size", "role"], below, row),
        ),
    ];
    if (!cluster[0]) return [parts, signals(inside, size(cluster))];
    const partners = (key, total) =>
      table(["cluster", "weight", "share"], chunks(field(cluster, key), 2), ([id, weight]) => [
        clusterLink([cluster[0], id]),
        number(weight),
        percent(weight / field(cluster, total)),
      ]);
    const member = (vertex) => [vertexLink(vertex), certain && confidence(vertex, cluster[0])];
    const header = ["vertex", certain ? "confidence" : ""];
    const traits = field(cluster, "traits");
    return [
      traits !== undefined &&
        panel(
          "What sets it apart",
          html("p", {}, traits || "No feature does."),
          traits !== "" &&
            note("Against all other vertices. A share is of this cluster's members."),
        ),
      panel("Sends to", partners("to", "sent")),
      panel("Receives from", partners("from", "received")),
      parts,
      signals(inside, size(cluster)),
      panel(
        "Members",
        inside.length < size(cluster) && note(`${number(inside.length)} are on this page.`),
        table(header, inside, member),
      ),
      certain &&
        panel("Least certain", table(header, field(cluster, "doubtful").filter(listed), member)),
    ];
  }

  function clusterFacts(cluster) {
    if (!cluster[0]) return `${number(run.vertices)} vertices. Choose a cluster to go into it.`;
    const [inside, sent, received] = ["inside", "sent", "received"].map((key) =>
      number(field(cluster, key)),
    );
    const sure = field(cluster, "mean_confidence");
    return `Cluster ${cluster[1]} of level ${cluster[0]}: ${number(size(cluster))} vertices, mostly ${field(cluster, "role")}.
      Weight inside ${inside}, sent ${sent}, received ${received}.${sure === null ? "" : ` Mean confidence ${percent(sure)}.`}`;
  }

  function vertexPanels(vertex) {
    const step = (c) => [
      c[0],
      clusterLink(c),
      number(size(c)),
      run.doubt.length > 0 && confidence(vertex, c[0]),
    ];
    const neighbours = (side) =>
      run.details[vertex]
        ? table(["vertex", "weight"], chunks(run.details[vertex][side], 2), ([other, weight]) => [
            listed(other) ? vertexLink(other) : "(not on this page)",
            number(weight),
          ])
        : note("Only the best-connected vertices have their neighbours on this page.");
    return [
      panel(
        "Its path",
        table(
          ["level", "cluster", "size", "confidence"],
          lineage(clusterOf(vertex)).slice(1),
          step,
        ),
      ),
      signals([vertex], 1),
      panel("Sends most to", neighbours(0)),
      panel("Receives most from", neighbours(1)),
    ];
  }

  function leftOut() {
    const where = `${run.key}/clusters.parquet has them all.`;
    const missing = run.vertices - run.name.length;
    return [
      missing > 0 &&
        note(`The ${number(missing)} least connected vertices are left out of this page; ${where}`),
      run.depth > run.levels.length &&
        note(`The levels past ${run.levels.length} are left out of this page; ${where}`),
    ];
  }

  // The address, the keyboard and the search

  function show() {
    const place = new URLSearchParams(location.hash.slice(1));
    run = runs.find((other) => other.key === place.get("run")) ?? runs[0];
    chooser.value = run.key;
    const vertex = run.name.indexOf(place.get("vertex"));
    let cluster = [Number(place.get("level")), Number(place.get("cluster"))];
    if (!run.levels[cluster[0] - 1]?.size[cluster[1]]) cluster = [0, 0];
    if (vertex >= 0) cluster = clusterOf(vertex);
    const top = children(cluster).length ? cluster : parent(cluster);
    const focused = view.contains(document.activeElement);
    view.replaceChildren(
      html(
        "div",
        {},
        trail(cluster, vertex >= 0 ? vertex : undefined),
        icicle(top, lineage(cluster)),
        note(
          "Click a cluster to zoom in. With the keyboard: ← and → to move, Enter to go in, Esc to go up.",
        ),
        leftOut(),
        place.has("vertex") &&
          vertex < 0 &&
          html("p", { class: "warning" }, `No vertex ${place.get("vertex")} is on this page.`),
        html("h3", {}, vertex >= 0 ? run.name[vertex] : title(cluster)),
        vertex < 0 && html("p", {}, clusterFacts(cluster)),
        html(
          "div",
          { class: "panels" },
          vertex >= 0
            ? vertexPanels(vertex)
            : [
                panel(top === cluster ? "Flows inside" : "Flows among its siblings", flows(top)),
                clusterPanels(cluster),
              ],
        ),
      ),
    );
    view.dataset.up = cluster[0] ? clusterAddress(vertex >= 0 ? cluster : parent(cluster)) : "";
    found.replaceChildren();
    if (focused)
      (view.querySelector(".marked") ?? view.querySelector(".icicle a"))?.focus({
        preventScroll: true,
      });
    if (view.getBoundingClientRect().top < 0) search.scrollIntoView();
  }

  function find() {
    const text = search.value.trim().toLowerCase();
    run.lower ??= run.name.map((name) => name.toLowerCase());
    const hits = text ? range(run.name.length).filter((v) => run.lower[v].includes(text)) : [];
    const exact = hits.filter((v) => run.lower[v] === text);
    const first = [...new Set([...exact, ...hits.slice(0, 10)])];
    const items = first.map((v) =>
      html("li", {}, vertexLink(v), html("span", { class: "how" }, ` in ${title(clusterOf(v))}`)),
    );
    const rest =
      hits.length > first.length && note(`and ${number(hits.length - first.length)} more`);
    found.replaceChildren(
      html(
        "div",
        {},
        html("ul", {}, items),
        rest,
        text && !hits.length && [note("No vertex has that in its name."), leftOut()],
      ),
    );
  }

  view.addEventListener("keydown", (event) => {
    const boxes = [...view.querySelectorAll(".icicle > .row > .box > a")];
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (step && !event.altKey && boxes.includes(event.target))
      boxes[boxes.indexOf(event.target) + step]?.focus();
    if (event.key === "Escape" && view.dataset.up) location.hash = view.dataset.up;
  });
  search.addEventListener("input", find);
  search.addEventListener(
    "keydown",
    (event) => event.key === "Enter" && found.querySelector("a")?.click(),
  );
  chooser.append(...runs.map(({ key }) => html("option", { value: key }, key)));
  chooser.hidden = runs.length < 2;
  chooser.addEventListener("change", () => {
    location.hash = new URLSearchParams({ run: chooser.value }).toString();
  });
  addEventListener("hashchange", show);
  show();
})();
