// What is said of a cluster, and of a vertex.

const certain = () => state.run.doubt.length > 0;
const stray = (vertex) => {
  state.run.strays ??= new Set(state.run.unattached);
  return state.run.strays.has(vertex);
};

function role(cluster) {
  const own = field(cluster, "role");
  const [side, word] =
    own === "receiving" ? ["from", "from"] : ["to", own === "exchanging" ? "with" : "to"];
  const [partner] = field(cluster, side);
  const alone = partner === undefined || own === "keeping to itself" || unattached(cluster);
  return alone ? own : `${own} ${word} ${cut(title([cluster[0], partner]), 40)}`;
}

function clusterFacts(cluster) {
  if (!cluster[0]) return `${number(state.run.vertices)} vertices. Choose a cluster to go into it.`;
  const start = `Cluster ${cluster[1]} of level ${cluster[0]}: ${number(size(cluster))} vertices`;
  if (unattached(cluster))
    return `${start} with no path to any cluster. They are gathered here, and have nothing else in common.`;
  const [inside, sent, received] = ["inside", "sent", "received"].map((key) =>
    number(field(cluster, key)),
  );
  const stable = stability(cluster);
  return `${start}, mostly ${role(cluster)}. Weight inside ${inside}, sent ${sent}, received ${received}.${
    stable && ` Stability ${stable}: that is how far it overlaps with its match in other searches.`
  }`;
}

function partners(cluster, key, side) {
  const [level, own] = cluster;
  const rows = [[own, field(cluster, "inside")], ...chunks(field(cluster, key), 2)];
  const marked = Object.keys(state.run.levels[level - 1].carries).length > 0;
  const header = ["cluster", "share", "against sizes", ...(marked ? ["carries"] : [])];
  return table(
    header,
    rows.filter(([, weight]) => weight > 0),
    ([id, weight]) => {
      const ends = key === "to" ? [own, id] : [id, own];
      return [
        id === own ? "itself" : clusterLink([level, id]),
        percent(weight / total(cluster, side)),
        times(lift(level, ...ends, weight)),
        ...(marked ? [carries(level, ...ends)[1]] : []),
      ];
    },
  );
}

function surprising(wanted) {
  const rows = state.run.surprising.filter(
    (edge) => edge[2] > 0 && edge.slice(0, 2).some((v) => listed(v) && wanted(v)),
  );
  const end = (v) => [
    vertexLink(v),
    listed(v) && html("small", {}, state.run.about[v] || title(lineage(clusterOf(v))[1])),
  ];
  return (
    rows.length > 0 &&
    panel(
      "Surprising edges",
      note("Those that the clusters and the short paths explain least. Surprise is in nats."),
      table(["source", "target", "surprise"], rows, ([from, to, nats]) => [
        end(from),
        end(to),
        nats.toFixed(1),
      ]),
    )
  );
}

function changes(cluster) {
  const rows = state.run.changes.filter(
    (row) =>
      !cluster[0] ||
      (row.cluster !== null && lineage([row.level, row.cluster])[cluster[0]]?.[1] === cluster[1]),
  );
  const header = [
    "level",
    "cluster",
    "change",
    "size",
    "before",
    "new",
    "moved in",
    "moved out",
    "gone",
  ];
  const row = (r) => [
    r.level,
    r.cluster === null ? `was no. ${r.previous_cluster}` : clusterLink([r.level, r.cluster]),
    r.change,
    ...[r.size, r.previous_size, r.new_vertices, r.moved_in, r.moved_out, r.gone].map(number),
  ];
  const section = panel("What changed since the previous tree", table(header, rows, row));
  section.className = "wide";
  return rows.length > 0 && section;
}

function runnerUp(vertex, level) {
  const other = state.run.details[vertex]?.second?.[level - 1] ?? -1;
  return other >= 0 && clusterLink([level, other]);
}

function doubtful(cluster, inside) {
  const doubt = state.run.doubt[cluster[0] - 1];
  const some = inside
    .filter((v) => doubt[v] > 100.5 - 100 * state.run.doubtful)
    .sort((a, b) => doubt[b] - doubt[a]);
  const row = (v) => [vertexLink(v), confidence(v, cluster[0]), runnerUp(v, cluster[0])];
  return panel(
    `Doubtful members (${number(field(cluster, "unsure"))})`,
    note(
      `Those with less than ${percent(state.run.doubtful)} chance of being here again in another fit.`,
    ),
    table(["vertex", "confidence", "runner-up"], some, row),
  );
}

function clusterPanels(cluster) {
  const inside = members(cluster);
  const below = children(cluster);
  const row = (child) => [
    child[1],
    clusterLink(child),
    number(size(child)),
    stability(child),
    role(child),
  ];
  const parts =
    below.length > 0 &&
    panel(
      `Clusters at level ${cluster[0] + 1} (${number(below.length)})`,
      table(["no.", "cluster", "size", "stability", "role"], below, row),
    );
  const shared = [signals(inside, size(cluster)), parts, surprising((v) => within(v, cluster))];
  if (!cluster[0]) return shared;
  const member = (v) => [vertexLink(v), certain() && confidence(v, cluster[0]), state.run.about[v]];
  const traits = field(cluster, "traits");
  return [
    traits !== undefined &&
      panel(
        "What sets it apart",
        html("p", {}, traits || "No feature does."),
        traits !== "" && note("Against all other vertices. A share is of this cluster's members."),
      ),
    panel("Sends to", partners(cluster, "to", "sent")),
    panel("Receives from", partners(cluster, "from", "received")),
    shared,
    panel(
      "Members",
      inside.length < size(cluster) && note(`${number(inside.length)} are on this page.`),
      table(["vertex", certain() ? "confidence" : "", ""], inside, member),
    ),
    certain() && !unattached(cluster) && doubtful(cluster, inside),
  ];
}

function vertexFacts(vertex) {
  const own = state.run.details[vertex];
  const side = (verb, i) =>
    `${verb} ${number(own.edges[i])} edge${own.edges[i] === 1 ? "" : "s"}${own.weight[i] === own.edges[i] ? "" : ` of weight ${number(own.weight[i])}`}`;
  const top = lineage(clusterOf(vertex))[1][1];
  return [
    own && `It ${side("sends", 0)}, and ${side("receives", 1)}. `,
    stray(vertex) && "It is unattached: no path leads from it to any cluster. ",
    own?.was === -1 && "It is new since the previous tree.",
    own?.was >= 0 && own.was !== top && `In the previous tree it was in top cluster ${own.was}.`,
  ];
}

function why(vertex) {
  const where = state.run.details[vertex].where;
  return range(where.length / 2).map((i) => {
    const level = i ? state.run.levels.length : 1;
    const rows = ["to", "from"].flatMap((word, side) =>
      chunks(where[2 * i + side], 3).map((x) => [word, ...x]),
    );
    const row = ([word, id, own, usual]) => [
      word,
      clusterLink([level, id]),
      `${own}%`,
      `${usual}%`,
    ];
    return panel(
      `Where its edges go, at level ${level}`,
      note("Shares of the weight that it sends or receives, beside those of its whole cluster."),
      table(["", "cluster", "its share", "usual"], rows, row),
    );
  });
}

function vertexPanels(vertex) {
  const own = state.run.details[vertex];
  const step = (c) => [
    c[0],
    clusterLink(c),
    number(size(c)),
    certain() && confidence(vertex, c[0]),
    runnerUp(vertex, c[0]),
  ];
  const path = table(
    ["level", "cluster", "size", "confidence", "runner-up"],
    lineage(clusterOf(vertex)).slice(1),
    step,
  );
  const neighbours = (heading, side) => {
    const rows = chunks(own.ends[side], 2);
    const row = ([other, weight]) => [vertexLink(other), number(weight), state.run.about[other]];
    return panel(
      heading,
      rows.length < own.edges[side] &&
        note(`The heaviest ${rows.length} of ${number(own.edges[side])}.`),
      table(["vertex", "weight", ""], rows, row),
    );
  };
  const first = panel("Its path", path);
  first.className = "wide";
  return [
    first,
    signals([vertex], 1),
    own
      ? [why(vertex), neighbours("Sends most to", 0), neighbours("Receives most from", 1)]
      : note("Only the best-connected vertices have their edges on this page."),
    surprising((other) => other === vertex),
  ];
}

function leftOut() {
  const where = `${state.run.key}/clusters.parquet has them all.`;
  const missing = state.run.vertices - state.run.name.length;
  return [
    missing > 0 &&
      note(`The ${number(missing)} least connected vertices are left out of this page; ${where}`),
    state.run.depth > state.run.levels.length &&
      note(`The levels past ${state.run.levels.length} are left out of this page; ${where}`),
  ];
}
