// What is said of a cluster.

function role(cluster) {
  const own = field(cluster, "role");
  const [side, word] =
    own === "receiving" ? ["from", "from"] : ["to", own === "exchanging" ? "with" : "to"];
  const partner = field(cluster, "partner");
  if (partner < 0) return own;
  const ends = side === "to" ? [cluster[1], partner] : [partner, cluster[1]];
  const [negative] = carries(cluster[0], ...ends);
  return [
    `${own} ${word} `,
    clusterLink([cluster[0], partner]),
    negative > 0 && ` (${negative}% negative)`,
  ];
}

function weightOf(cluster, key) {
  const [weight, negative] = [field(cluster, key), field(cluster, `negative_${key}`)];
  return `${number(weight)}${negative ? ` (${percent(negative / weight)} negative)` : ""}`;
}

function clusterCards(cluster) {
  const given = field(cluster, "given");
  const own =
    classOf(cluster) !== undefined &&
    `Class ${classOf(cluster)}: given for ${number(given)}, and predicted for ${number(size(cluster) - given)}. `;
  const what = (...text) =>
    card(`Cluster ${cluster[1]} of level ${cluster[0]}`, vertices(size(cluster)), own, text);
  if (unattached(cluster))
    return what(
      "They have no path to any cluster. They are gathered here, and have nothing else in common.",
    );
  const [stable, sure] = [field(cluster, "stability"), field(cluster, "mean_confidence")];
  const [inside, sent, received] = ["inside", "sent", "received"].map((key) =>
    weightOf(cluster, key),
  );
  return [
    what("It is mostly ", role(cluster), "."),
    card("Weight", `${inside} inside`, `It sends ${sent}, and receives ${received}.`),
    stability(cluster) &&
      card(
        "Trust",
        `${stability(cluster)} stable`,
        `That is how far it overlaps with its match in other searches. Its members' mean confidence is ${percent(sure)}. `,
        sure - stable > 0.2 &&
          "Both hold, since members can stay together while other searches join them with further vertices.",
      ),
  ];
}

function partners(heading, cluster, key) {
  const [level, own] = cluster;
  const ends = (id) => (key === "to" ? [own, id] : [id, own]);
  return panel(
    heading,
    note("A share is of its weight with the other clusters."),
    table(
      field(cluster, key),
      ["cluster", ([id]) => clusterLink([level, id])],
      ["#share", (row) => row[2]],
      ["#against sizes", ([id, weight]) => `${times(lift(level, ...ends(id), weight))}×`],
      marksFlows(level) && ["carries", ([id]) => carries(level, ...ends(id))[1]],
    ),
  );
}

function changes(cluster) {
  const rows = state.run.changes.filter(
    (row) =>
      !cluster[0] ||
      (row.cluster !== null && lineage([row.level, row.cluster])[cluster[0]]?.[1] === cluster[1]),
  );
  const counts = {
    size: "size",
    previous_size: "before",
    new_vertices: "new",
    moved_in: "moved in",
    moved_out: "moved out",
    gone: "gone",
  };
  return (
    rows.length > 0 &&
    widePanel(
      "What changed since the previous tree",
      table(
        rows,
        [
          "cluster",
          (r) =>
            r.cluster === null
              ? `was no. ${r.previous_cluster}`
              : clusterLink([r.level, r.cluster]),
        ],
        ["#level", (r) => r.level],
        ["change", (r) => r.change],
        ...Object.entries(counts).map(([key, heading]) => [`#${heading}`, (r) => number(r[key])]),
      ),
    )
  );
}

function runnerUp(vertex, level) {
  const other = state.run.second[level - 1][vertex];
  if (other >= 0) return clusterLink([level, other]);
  if (!measured(level)) return "";
  return state.run.doubt[level - 1][vertex] > 5 ? "none in particular" : "no other has a chance";
}

function doubtfulMembers(cluster, inside) {
  const [level, count] = [cluster[0], field(cluster, "unsure")];
  const doubt = state.run.doubt[level - 1];
  const some = inside.filter((v) => doubtful(v, level)).sort((a, b) => doubt[b] - doubt[a]);
  return panel(
    `Doubtful members (${number(count)})`,
    note(
      `Those with less than ${percent(state.run.doubtful)} chance of being here again in another fit.`,
      some.length < count && ` ${number(some.length)} are on this page.`,
    ),
    table(
      some,
      ["vertex", vertexLink],
      ["#confidence", (v) => confidence(v, level)],
      state.run.second.length > 0 && ["runner-up", (v) => runnerUp(v, level)],
    ),
  );
}

function parts(cluster) {
  const below = children(cluster);
  return (
    below.length > 1 &&
    widePanel(
      `Clusters at level ${cluster[0] + 1} (${number(below.length)})`,
      table(
        below,
        [
          "cluster",
          (child) => [
            clusterLink(child),
            field(child, "description") && small(field(child, "description")),
          ],
        ],
        ["#size", (child) => number(size(child))],
        below.some(stability) && ["#stability", stability],
        state.run.ordered && ["#mean score", (child) => number(field(child, "score"))],
        ["role", role],
      ),
    )
  );
}

function staysWhole(cluster) {
  const last = lastWhole(cluster);
  const same = lineage(last).slice(cluster[0] + 1);
  const parts = children(last).length;
  return note(
    same.length > 0 && [
      "It stays whole as ",
      same.map((c, i) => [i > 0 && ", ", clusterLink(c, false), ` at level ${c[0]}`]),
      ". ",
    ],
    parts ? `At level ${last[0] + 1} it has ${number(parts)} parts.` : "It has no parts.",
  );
}

function clusterView(cluster) {
  const inside = members(cluster);
  const [first, last] = [firstWhole(cluster), lastWhole(cluster)];
  const divides = pictured(last).length > 1;
  const [traits, about] = [field(cluster, "traits"), field(cluster, "description")];
  return [
    trail(lineage(parent(cluster))),
    html("h2", { tabindex: -1 }, title(cluster)),
    about && html("p", {}, about),
    html("div", { class: "story" }, clusterCards(cluster)),
    staysWhole(cluster),
    divides ? picture(last) : first[0] > 0 && !unattached(cluster) && picture(parent(first), first),
    html(
      "div",
      { class: "panels" },
      icicle(cluster),
      divides && [largestFlows(last), against(last)],
      changes(cluster),
      traits !== undefined &&
        panel(
          "What sets it apart",
          html("p", {}, traits || "No feature does."),
          traits !== "" &&
            note("Against all other vertices. A share is of this cluster's members."),
        ),
      !unattached(cluster) && [
        partners("Sends to", cluster, "to"),
        partners("Receives from", cluster, "from"),
      ],
      panel(
        `Members (${number(size(cluster))})`,
        inside.length < size(cluster) && note(`${number(inside.length)} are on this page.`),
        table(
          inside,
          ["vertex", (v) => [vertexLink(v), state.run.about[v] && small(state.run.about[v])]],
          classOf(cluster) !== undefined && ["class", (v) => (isKnown(v) ? "given" : "predicted")],
          certain() && ["#confidence", (v) => confidence(v, cluster[0])],
        ),
      ),
      certain() && measured(cluster[0]) && !unattached(cluster) && doubtfulMembers(cluster, inside),
      bridges(cluster),
      signals(inside, size(cluster)),
      oddValues((v) => within(v, cluster)),
      backwardEdges((v) => within(v, cluster)),
      missingEdges((v) => within(v, cluster)),
      surprising((v) => within(v, cluster)),
      parts(last),
    ),
  ];
}
