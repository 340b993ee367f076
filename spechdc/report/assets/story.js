// The first screen: what the clusters are, which way things flow, and how far to trust that.

const WHOLE = [0, 0];
const card = (heading, headline, ...text) =>
  html("section", {}, html("h3", {}, heading), html("strong", {}, headline), html("p", {}, text));

function clustersCard() {
  const [top, counts] = [attached(WHOLE), state.run.counts];
  if (top.length < 2) return card("Clusters", "None found", "All connected vertices are in one.");
  const inside = sum(top.map((cluster) => field(cluster, "inside"))) / state.run.volume;
  return card(
    "Clusters",
    `${number(counts[0])} at the top`,
    state.run.conventional && "That number is a convention: a few more or fewer would do. ",
    counts.length > 1 &&
      `They divide into ${counts
        .slice(1)
        .map((k) => number(k))
        .join(", then ")}. `,
    `Of all weight, ${percent(inside)} stays inside the top ones.`,
  );
}

function directionCard() {
  const [lead, ...rest] = state.run.direction.split(": ");
  const order = downstream(pictured(WHOLE));
  const [flow] = flowsIn(WHOLE, "largest");
  const link = (cluster) => clusterLink(cluster, false);
  return card(
    "Direction",
    rest.length ? lead : "No net direction",
    rest.length ? `${sentence(rest[0].slice(0, -1))} ` : `${lead} `,
    state.run.levels[0].layered
      ? ["It runs from ", link(order[0]), " down to ", link(order.at(-1)), "."]
      : flow && [
          "The largest flow is from ",
          link([1, flow[0]]),
          " to ",
          link([1, flow[1]]),
          carried(1, ...flow),
          ".",
        ],
  );
}

function trustCard() {
  const top = attached(WHOLE);
  if (!certain())
    return card("Trust", "Not measured", "Only the method refined says how sure it is.");
  if (top.length < 2) return card("Trust", "Nothing to doubt", "No division beat one cluster.");
  const count = sum(top.map(size));
  const unsure = sum(top.map((cluster) => field(cluster, "unsure")));
  const doubt = unsure
    ? `${vertices(unsure)} of ${number(count)} ${unsure === 1 ? "is" : "are"} doubtful.`
    : "No vertex is doubtful.";
  if (!stability(top[0]))
    return card(
      "Trust",
      "Stability not measured",
      `This fit had no other search to compare with. ${doubt}`,
    );
  const mean = sum(top.map((cluster) => size(cluster) * field(cluster, "stability"))) / count;
  return card(
    "Trust",
    `${percent(mean)} stable`,
    `That is how far the top clusters come back in other searches. ${doubt}`,
  );
}

// The scores of all methods are in the graph's folded part.
function comparison() {
  const graphs = runs.map(({ key }) => key.split("/")[0]);
  const count = graphs.filter((name) => name === title(WHOLE)).length;
  const button = html("button", { type: "button" }, `Compare the scores of ${count} methods`);
  button.addEventListener("click", () => {
    const part =
      document.querySelectorAll("body > details")[[...new Set(graphs)].indexOf(title(WHOLE))];
    part.open = true;
    [...part.querySelectorAll("h3, h4")].find((x) => x.textContent === "Scores").scrollIntoView();
  });
  return count > 1 && html("p", {}, button);
}

function wholeGraph() {
  const top = lastWhole(WHOLE);
  const { source, notes = [], remarks } = state.run;
  return [
    html("h2", { tabindex: -1 }, title(WHOLE)),
    note(source ? `${source}.` : `${vertices(state.run.vertices)}.`),
    notes.map((text) => html("p", { class: "warning" }, sentence(text))),
    html("div", { class: "story" }, clustersCard(), directionCard(), trustCard()),
    comparison(),
    top[0] > 0 && attached(top).length > 1 && staysWhole(WHOLE),
    picture(top),
    remarks.length > 0 && note(remarks.join(" ")),
    html(
      "div",
      { class: "panels" },
      attached(top).length > 1 && [icicle(WHOLE), largestFlows(top), against(top)],
      changes(WHOLE),
      overTime(),
      ranked(members(WHOLE)),
      backwardEdges((v) => within(v, WHOLE)),
      missingEdges((v) => within(v, WHOLE)),
      surprising((v) => within(v, WHOLE)),
      bridges(WHOLE),
      signals(members(WHOLE), size(WHOLE), state.run.account),
      oddValues((v) => within(v, WHOLE)),
      parts(top),
    ),
  ];
}

function leftOut() {
  const where = "the run's table of clusters has them all.";
  const missing = state.run.vertices - state.run.name.length;
  return [
    missing > 0 &&
      note(`The ${number(missing)} least connected vertices are left out of this page; ${where}`),
    state.run.counts.length > state.run.levels.length &&
      note(`The levels past ${state.run.levels.length} are left out of this page; ${where}`),
  ];
}
