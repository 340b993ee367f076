// What is said of a vertex.

function isAmong(key, vertex) {
  state.run.sets ??= {};
  state.run.sets[key] ??= new Set(state.run[key]);
  return state.run.sets[key].has(vertex);
}
const isKnown = (vertex) => isAmong("known", vertex);

function classCard(vertex) {
  const name = classOf(topOf(vertex));
  if (name === undefined)
    return card("Class", "None predicted", "Its cluster holds no known label.");
  if (isKnown(vertex)) return card("Class", name, "It was given.");
  const chance = certain()
    ? `, with a probability of ${confidence(vertex, 1)}`
    : "; this method gives no probability";
  return card(
    "Class",
    name,
    `It is predicted${chance}. Only the classes that were given compete, so it may be of another.`,
  );
}

function edgesCard(vertex, own) {
  function side(verb, i) {
    const [count, weight, negative] = [own.edges[i], own.weight[i], own.negative?.[i]];
    const start = `${verb} ${counted(count, "edge")}`;
    if (negative)
      return `${start} (${number(negative)} negative) whose weights sum to ${number(weight)}`;
    return weight === count ? start : `${start} of weight ${number(weight)}`;
  }
  return card(
    "Edges",
    number(own.edges[0] + own.edges[1]),
    `It ${side("sends", 0)}. It ${side("receives", 1)}. `,
    own.loop ? `It also has a loop of weight ${number(own.loop)}. ` : "",
    isAmong("unattached", vertex)
      ? "It is unattached: no path leads from it to any cluster."
      : state.run.counts[0] > 1 &&
          `Of all its edges, ${own.bridging}% join it to another top cluster.`,
  );
}

function rankCard(vertex, { order: [score, low, high, layer, above, below] }) {
  return card(
    "Rank, from upstream",
    `${number(state.run.rank[vertex])} of ${number(state.run.vertices)}`,
    low < high && `Its 90% interval is ${number(low)} to ${number(high)}. `,
    `Its score is ${number(score)}, and it is in layer ${number(layer)}. `,
    Math.min(above, below) >= 0 &&
      `Paths lead to it from ${vertices(above)} upstream, and from it to ${number(below)} downstream. `,
    !state.run.ordered && "The graph has no clear order, so this says little.",
  );
}

function why(vertex) {
  const where = state.run.details[vertex].where;
  return range(where.length / 2).map((i) => {
    const level = i ? state.run.levels.length : 1;
    const rows = ["to", "from"].flatMap((word, side) =>
      chunks(where[2 * i + side], 3).map((x) => [word, ...x]),
    );
    return panel(
      `Where its edges go, at level ${level}`,
      note(
        "Shares of the weight that it sends or receives, beside those of its whole cluster.",
        state.run.signed && " Signs are left aside.",
      ),
      table(
        rows,
        ["cluster", ([word, id]) => [`${word} `, clusterLink([level, id])]],
        ["#its share", (row) => `${row[2]}%`],
        ["#usual", (row) => `${row[3]}%`],
      ),
    );
  });
}

function neighbours(heading, own, side) {
  const rows = chunks(own.ends[side], 2).map((row, i) => [...row, own.types?.[side][i]]);
  return panel(
    heading,
    rows.length < own.edges[side] &&
      note(`The heaviest ${rows.length} of ${number(own.edges[side])}.`),
    table(
      rows,
      ["vertex", ([other]) => describedVertex(other)],
      state.run.weighted && ["#weight", ([, weight]) => number(weight)],
      own.types && ["type", (row) => row[2]],
    ),
  );
}

function vertexView(vertex) {
  const own = state.run.details[vertex];
  const steps = lineage(clusterOf(vertex));
  const path = table(
    steps.slice(1),
    ["cluster", (c) => clusterLink(c)],
    ["#level", (c) => c[0]],
    ["#size", (c) => number(size(c))],
    certain() && ["#confidence", (c) => confidence(vertex, c[0])],
    state.run.second.length > 0 && ["runner-up", (c) => runnerUp(vertex, c[0])],
  );
  return [
    trail(steps),
    html("h2", { tabindex: -1 }, vertexTitle(vertex), vertexId(vertex)),
    state.run.about[vertex] && html("p", {}, state.run.about[vertex]),
    own?.was === -1 && html("p", {}, "It is new since the previous tree."),
    own?.was >= 0 &&
      own.was !== steps[1][1] &&
      html("p", {}, `In the previous tree it was in top cluster ${own.was}.`),
    html(
      "div",
      { class: "story" },
      state.run.classes.length > 0 && classCard(vertex),
      own && [edgesCard(vertex, own), rankCard(vertex, own)],
    ),
    !own && note("Only the best-connected vertices have their edges and values on this page."),
    html(
      "div",
      { class: "panels" },
      widePanel("Its clusters", path),
      throughTime(vertex),
      own && [
        signals([vertex], 1),
        neighbours("Sends most to", own, 0),
        neighbours("Receives most from", own, 1),
        why(vertex),
        ownMissing(own),
      ],
      oddValues((other) => other === vertex),
      backwardEdges((other) => other === vertex),
      surprising((other) => other === vertex),
    ),
  ];
}
