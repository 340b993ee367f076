// The tree, its addresses, and its picture.

const field = ([level, id], key) => state.run.levels[level - 1][key][id];
const size = (cluster) => (cluster[0] ? field(cluster, "size") : state.run.vertices);
const parent = (cluster) => [cluster[0] - 1, field(cluster, "parent")];
const lineage = (cluster) => (cluster[0] ? [...lineage(parent(cluster)), cluster] : [cluster]);
const clusterOf = (vertex) => [state.run.levels.length, state.run.cluster[vertex]];
const listed = (vertex) => vertex < state.run.name.length;

function children([level, id]) {
  const below = state.run.levels[level];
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
  const inside = state.run.levels.at(-1).size.map((_, leaf) => {
    return lineage([state.run.levels.length, leaf])[level][1] === id;
  });
  return range(state.run.name.length).filter((vertex) => inside[state.run.cluster[vertex]]);
}

const title = (cluster) => (cluster[0] ? field(cluster, "name") : "The whole graph");
const unattached = (cluster) => field(cluster, "role") === "unattached";
const within = (vertex, [level, id]) => lineage(clusterOf(vertex))[level][1] === id;

function stability(cluster) {
  const share = field(cluster, "stability");
  return share === null || unattached(cluster) ? "" : percent(share);
}

function colour(cluster) {
  if (cluster[0] && unattached(cluster)) return "#dfe3e8";
  const hue = lineage(cluster).reduce((sum, [level, id]) => {
    return level ? sum + (level === 1 ? id * 137.5 : (((id * 0.618) % 1) - 0.5) * 50) : sum;
  }, 210);
  return `hsl(${hue % 360} 55% ${74 + ((cluster[1] * 5) % 3) * 5}%)`;
}

const address = (place) => `#${new URLSearchParams({ run: state.run.key, ...place })}`;
const clusterAddress = ([level, cluster]) => address(level ? { level, cluster } : {});
const clusterLink = (cluster) => html("a", { href: clusterAddress(cluster) }, title(cluster));
const vertexLink = (v) =>
  listed(v)
    ? html("a", { href: address({ vertex: state.run.name[v] }) }, state.run.name[v])
    : "(not on this page)";
const confidence = (vertex, level) => percent(1 - state.run.doubt[level - 1][vertex] / 100);

function trail(cluster, vertex) {
  const steps = lineage(cluster).map((step) => html("li", {}, clusterLink(step)));
  const last = vertex === undefined ? [] : html("li", {}, state.run.name[vertex]);
  return html("nav", { "aria-label": "Trail" }, html("ol", { class: "trail" }, steps, last));
}

function icicle(top, marked) {
  function box(cluster, share, depth) {
    const stable = stability(cluster);
    const facts = `${number(size(cluster))} vertices${stable && `, ${stable} stable`}`;
    const text = `${title(cluster)} (${facts})`;
    const attributes = { href: clusterAddress(cluster), title: text, "aria-label": text };
    const words = [html("span", {}, title(cluster)), html("small", {}, facts)];
    const link = html("a", attributes, (share > 0.035 || narrow()) && words);
    link.style.backgroundColor = colour(cluster);
    if (stable) link.style.setProperty("--stable", stable);
    if (marked.some((other) => `${other}` === `${cluster}`)) link.className = "marked";
    if (depth > 1) link.tabIndex = -1;
    const node = html(
      "div",
      { class: "box" },
      link,
      depth < (narrow() ? 1 : 4) && row(cluster, share, depth + 1),
    );
    node.style.flexGrow = size(cluster);
    return node;
  }
  function row(cluster, share, depth) {
    const all = children(cluster);
    const part = (child) => (share * size(child)) / size(cluster);
    const wide = all.filter((child, i) => (narrow() ? i < state.run.inView : part(child) > 0.004));
    const rest = html("div", { class: "rest", title: `${all.length - wide.length} smaller` });
    rest.style.flexGrow = all.slice(wide.length).reduce((sum, child) => sum + size(child), 0);
    const boxes = wide.map((child) => box(child, part(child), depth));
    return all.length > 0 && html("div", { class: "row" }, boxes, wide.length < all.length && rest);
  }
  return html("div", { class: "icicle", role: "group", "aria-label": "Tree" }, row(top, 1, 1));
}
