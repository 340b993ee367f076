// Lists of edges and vertices that stand out.

const touching = (rows, wanted) => rows.filter(([from, to]) => wanted(from) || wanted(to));
const ENDS = [
  ["source", ([from]) => placedVertex(from)],
  ["target", ([, to]) => placedVertex(to)],
];

function surprising(wanted) {
  const rows = touching(state.run.surprising, wanted).filter((edge) => edge[2] >= 1);
  return (
    rows.length > 0 &&
    widePanel(
      "Surprising edges",
      note("Those that the clusters and the short paths explain least. Surprise is in nats."),
      table(
        rows,
        ...ENDS,
        ["#surprise", (edge) => edge[2].toFixed(1)],
        state.run.weighted && ["#weight", (edge) => number(edge[4])],
        rows[0].length > 5 && ["type", (edge) => edge[5]],
        ["why", (edge) => edge[3]],
      ),
    )
  );
}

function backwardEdges(wanted) {
  const { rows, count, share } = state.run.backward;
  const some = touching(rows, wanted);
  return (
    state.run.ordered &&
    some.length > 0 &&
    widePanel(
      "Edges against the order",
      note(
        `Without ${counted(count, "edge")}, which carry ${chance(share)} of the weight, the graph has no cycle. `,
        rows.length < count && `The heaviest ${number(rows.length)} are on this page.`,
      ),
      table(some, ...ENDS, state.run.weighted && ["#weight", (edge) => number(edge[2])], [
        "#vertices on its cycles",
        (edge) => number(edge[3]),
      ]),
    )
  );
}

const chance = (x) => (x < 0.005 ? "under 1%" : percent(x));
const ASSUMED = "A probability assumes that about one edge in ten is missing, at random.";

const missingTable = (rows) =>
  table(rows, ...ENDS, ["#probability", (edge) => chance(edge[2])], ["why", (edge) => edge[3]]);

function missingEdges(wanted) {
  const { rows = [], check, better } = state.run.missing ?? {};
  const some = touching(rows, wanted);
  return (
    some.length > 0 &&
    widePanel(
      "Missing edges",
      !better &&
        html("p", { class: "warning" }, "These are hardly better than a guess from the degrees."),
      note(`${sentence(check)} ${ASSUMED}`),
      missingTable(some),
    )
  );
}

function ownMissing({ missing = [] }) {
  const rows = [...missing].sort((a, b) => b[2] - a[2]);
  return (
    rows.length > 0 && widePanel("Its likeliest missing edges", note(ASSUMED), missingTable(rows))
  );
}

function oddValues(wanted) {
  const list = (key, heading, other, how) => {
    const rows = (state.run.signals?.[key] ?? []).filter(([v]) => wanted(v));
    return (
      rows.length > 0 &&
      widePanel(
        heading,
        note(how, " Oddness is in standard deviations from what the other vertices predict."),
        table(
          rows,
          ["vertex", ([v]) => placedVertex(v)],
          [state.run.signals.series ? "time" : "signal", (row) => row[1]],
          ["#given", (row) => number(row[2], 9)],
          [`#${other}`, (row) => number(row[3], 4)],
          ["#oddness", (row) => number(row[4])],
        ),
      )
    );
  };
  return [
    list("odd", "The oddest values", "expected", "They may be errors, or real events."),
    list("replaced", "Replaced values", "replaced by", "Their own series show them as faults."),
  ];
}

function bridges(cluster) {
  const rows = state.run.bridges.filter(([v]) => within(v, cluster));
  return (
    rows.length > 0 &&
    panel(
      "Vertices that bridge clusters",
      note(
        "The share of their edges that joins them to another top cluster, beside what is usual in their own.",
      ),
      table(
        rows,
        ["vertex", ([v]) => placedVertex(v)],
        ["#edges", (row) => number(row[1])],
        ["#elsewhere", (row) => `${row[2]}%`],
        ["#usual", (row) => `${row[3]}%`],
      ),
    )
  );
}

function ranked(all) {
  const order = [...all].sort((a, b) => state.run.rank[a] - state.run.rank[b]);
  const half = Math.ceil(order.length / 2);
  const interval = (v) =>
    state.run.details[v]?.order
      .slice(1, 3)
      .map((x) => number(x))
      .join("–") ?? "not on this page";
  const list = (heading, some) =>
    panel(
      heading,
      table(
        some,
        ["vertex", placedVertex],
        ["#rank", (v) => number(state.run.rank[v])],
        ["#90% interval", interval],
      ),
    );
  const ends = () => [
    list("Furthest upstream", order.slice(0, half)),
    list("Furthest downstream", order.slice(half).reverse()),
  ];
  return state.run.ordered && html("div", { class: "panels wide" }, ends());
}
