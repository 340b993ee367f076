// The clusters over time. All periods share the whole graph's tree.

const lineColour = (id) => colour([1, id]);
const spanOf = (row) => state.run.history.spans[row.period];
const share = (x) => (x > 0 && x < 0.0995 ? `${number(100 * x, 2)}%` : percent(x));

function alluvial(width) {
  const { bars, bands, periods, spans, height: whole } = state.run.history;
  const [tall, thick] = [320, Math.min(22, width / periods.length / 3)];
  const x = (period) => (period * (width - thick)) / Math.max(periods.length - 1, 1);
  const y = (count) => (count * tall) / whole;
  const name = (id) => (id < 0 ? "smaller clusters" : title([1, id]));
  const ribbons = bands.map(([source, target, left, right, count]) => {
    const [[before, from], [after, to]] = [bars[source], bars[target]];
    const [a, b] = [x(before) + thick, x(after)];
    const [m, h] = [(a + b) / 2, Math.max(y(count), 0.7)];
    const [l, r] = [y(left), y(right)];
    return svg(
      "path",
      {
        d: `M${a} ${l}C${m} ${l} ${m} ${r} ${b} ${r}v${h}C${m} ${r + h} ${m} ${l + h} ${a} ${l + h}z`,
        fill: lineColour(from),
        opacity: from === to ? 0.35 : 1,
      },
      svg("title", {}, `${name(from)} → ${name(to)}: ${vertices(count)}`),
    );
  });
  const columns = bars.map(([period, id, top, count]) => {
    const middle = { x: x(period) + thick / 2, y: y(top + count / 2) + 4 };
    return [
      svg(
        "rect",
        { x: x(period), y: y(top), width: thick, height: y(count), fill: lineColour(id) },
        svg("title", {}, `${spans[period]}: ${name(id)}, ${vertices(count)}`),
      ),
      thick > 17 &&
        y(count) > 14 &&
        id >= 0 &&
        svg("text", { ...middle, "text-anchor": "middle", class: "dark" }, id),
    ];
  });
  const centre = (i) => x(i) + (thick * i) / Math.max(periods.length - 1, 1);
  return svg(
    "svg",
    { width, height: tall + 24, role: "img", "aria-label": "Clusters over time" },
    ribbons,
    columns,
    axisLabels(periods, width, centre, tall + 18),
  );
}

function moves(rows, withVertex) {
  const link = ({ vertex }) =>
    placeOf(vertex) === undefined ? vertex : vertexLink(placeOf(vertex));
  return table(
    rows,
    withVertex && ["vertex", link],
    ["period", spanOf],
    ["from", (row) => clusterLink([1, row.from_cluster])],
    ["to", (row) => clusterLink([1, row.to_cluster])],
    ["#chance", (row) => percent(row.chance)],
  );
}

function eventInWords({ change, level, cluster, previous_cluster, size, moved_out }) {
  const [now, then] = [cluster, previous_cluster].map((x) => x !== null && clusterLink([level, x]));
  return {
    split: [now, ` (${vertices(size)}) comes apart from `, then],
    merged: [then, ` (${vertices(size)}) comes together with `, now],
    appeared: [now, ` appears, with ${vertices(size)}`],
    vanished: [then, " has no edge from here on"],
    scattered: [now, ` loses ${vertices(moved_out)} to others`],
  }[change];
}

// All clusters' bars have one scale. The chosen period is the strong one.
function shareBars([id, shares], chosen) {
  const most = Math.max(...state.run.history.shares.flatMap(([, own]) => own));
  const bar = (x, i) =>
    svg("rect", {
      x: i,
      y: 1 - x / most,
      width: 0.85,
      height: x / most,
      fill: lineColour(id),
      opacity: chosen < 0 || i === chosen ? 1 : 0.4,
    });
  const frame = { viewBox: `0 0 ${shares.length} 1`, preserveAspectRatio: "none" };
  return svg("svg", { ...frame, width: 96, height: 30 }, shares.map(bar));
}

// For one period, or for all with -1.
function periodPanels(chosen) {
  const own = state.run.history;
  const step = chosen < 0 ? own.periods.length - 1 : chosen;
  const list = (heading, key, how, make) => {
    const rows = own[key].filter((row) => chosen < 0 || row.period === chosen);
    const cut = own[key].length < own.counts[key] && ` Only ${own[key].length} are on this page.`;
    const count = chosen < 0 ? own.counts[key] : rows.length;
    return widePanel(`${heading} (${number(count)})`, note(how, cut), make(rows));
  };
  return [
    widePanel(
      "Each cluster's share of the weight",
      table(
        own.shares,
        ["cluster", ([id]) => clusterLink([1, id])],
        ["over time", (row) => shareBars(row, chosen)],
        [`#${own.spans[step]}`, ([, shares]) => share(shares[step])],
      ),
    ),
    list(
      "Flows that changed",
      "flows",
      "Their share of the weight differs from the period before by more than chance.",
      (rows) =>
        table(
          rows,
          ["from", (row) => clusterLink([1, row.source_cluster])],
          ["to", (row) => clusterLink([1, row.target_cluster])],
          ["period", spanOf],
          ["#share", (row) => `${share(row.previous_share)} → ${share(row.share)}`],
        ),
    ),
    list("Moves", "moves", "Vertices whose edges took them to another top cluster.", (rows) =>
      moves(rows, true),
    ),
    list("Events", "events", "What became of whole clusters, at any level.", (rows) =>
      table(rows, ["period", spanOf], ["#level", (x) => x.level], ["event", eventInWords]),
    ),
  ];
}

function overTime() {
  const own = state.run.history;
  if (!own) return false;
  const options = ["all periods", ...own.spans].map((span) => html("option", {}, span));
  const choice = html("select", { "aria-label": "Period" }, options);
  const panels = html("div", { class: "panels wide" }, periodPanels(-1));
  choice.addEventListener("change", () =>
    panels.replaceChildren(...periodPanels(choice.selectedIndex - 1)),
  );
  return [
    widePanel(
      "Over time",
      html("p", {}, sentence(own.account)),
      own.notes.map((text) => html("p", { class: "warning" }, sentence(text))),
      drawing({ class: "alluvial" }, alluvial),
      note("A bar has the vertices with an edge in its period. Strong bands are moves."),
      html("label", {}, "Show ", choice),
    ),
    panels,
  ];
}

function throughTime(vertex) {
  const [own, name] = [state.run.history, state.run.name[vertex]];
  if (!own) return false;
  const path = own.paths.find(([other]) => other === name)?.[1];
  const rows = own.moves.filter((row) => row.vertex === name);
  return widePanel(
    "Its path through time",
    path
      ? table(
          path,
          ["period with an edge", ([period]) => own.spans[period]],
          ["top cluster", ([, id]) => clusterLink([1, id])],
          ["#score", ([, , score]) => number(score)],
        )
      : note("It is in no period, or its path is not on this page."),
    rows.length > 0 && [note("Its moves:"), moves(rows, false)],
  );
}
