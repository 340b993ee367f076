// The tree, its addresses, and its picture.

const field = ([level, id], key) => state.run.levels[level - 1][key][id];
const size = (cluster) => (cluster[0] ? field(cluster, "size") : state.run.vertices);
const parent = (cluster) => [cluster[0] - 1, field(cluster, "parent")];
const lineage = (cluster) => (cluster[0] ? [...lineage(parent(cluster)), cluster] : [cluster]);
const clusterOf = (vertex) => [state.run.levels.length, state.run.cluster[vertex]];
const topOf = (vertex) => lineage(clusterOf(vertex))[1];
const listed = (vertex) => vertex < state.run.name.length;
const title = (cluster) => (cluster[0] ? field(cluster, "name") : state.run.key.split("/")[0]);
const unattached = (cluster) => field(cluster, "role") === "unattached";
const within = (v, [level, id]) => !level || (listed(v) && lineage(clusterOf(v))[level][1] === id);
const classOf = (cluster) => state.run.classes[lineage(cluster)[1][1]];
const certain = () => state.run.doubt.length > 0;
const doubtful = (v, level) => state.run.doubt[level - 1][v] > 1000 - 1000 * state.run.doubtful;

function placeOf(name) {
  state.run.places ??= new Map(state.run.name.map((own, v) => [own, v]));
  return state.run.places.get(name);
}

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

// Where a cluster stays whole through several levels: the last of them, and the first.
const lastWhole = (c) => (children(c).length === 1 ? lastWhole(children(c)[0]) : c);
const firstWhole = (c) => (c[0] && children(parent(c)).length === 1 ? firstWhole(parent(c)) : c);
const measured = (level) => level <= state.run.measured;

function members([level, id]) {
  const inside = state.run.levels.at(-1).size.map((_, leaf) => {
    return lineage([state.run.levels.length, leaf])[level][1] === id;
  });
  return range(state.run.name.length).filter((vertex) => inside[state.run.cluster[vertex]]);
}

function stability(cluster) {
  const share = field(cluster, "stability");
  return share === null || unattached(cluster) || !measured(cluster[0]) ? "" : percent(share);
}

// A doubtful vertex is never rounded up to the bound.
function confidence(vertex, level) {
  if (!measured(level)) return "not measured";
  const share = 1 - state.run.doubt[level - 1][vertex] / 1000;
  return percent(Math.min(share, doubtful(vertex, level) ? state.run.doubtful - 0.01 : 1));
}

const GREY = "#c9d0d8";
const hueOf = (id) => 210 + id * 137.5;
function colour(cluster) {
  if (cluster[1] < 0 || unattached(cluster)) return GREY;
  const [, top, ...finer] = lineage(cluster);
  const hue = hueOf(top[1]) + sum(finer.map(([, id]) => (((id * 0.618) % 1) - 0.5) * 26));
  return `hsl(${hue % 360} 60% ${68 + ((cluster[1] * 5) % 3) * 8}%)`;
}

const address = (place) => `#${new URLSearchParams({ run: state.run.key, ...place })}`;
const clusterAddress = ([level, cluster]) => address(level ? { level, cluster } : {});
const chip = (id, background) =>
  html("span", { class: "chip", style: `background:${background}` }, id);

// With the number that the tables use, and with or without the name.
function clusterLink(cluster, named = true) {
  const words = `Cluster ${cluster[1]} of level ${cluster[0]}: ${title(cluster)}`;
  const own = cluster[0] > 0 && chip(cluster[1], colour(cluster));
  const attributes = { href: clusterAddress(cluster), ...(own && { title: words }) };
  return html("a", attributes, own, named && [own && " ", title(cluster)]);
}

const vertexTitle = (v) => state.run.title[v] || state.run.name[v];
const vertexId = (v) =>
  vertexTitle(v) !== state.run.name[v] && [" ", html("span", { class: "how" }, state.run.name[v])];
const vertexLink = (v) =>
  listed(v)
    ? [html("a", { href: address({ vertex: state.run.name[v] }) }, vertexTitle(v)), vertexId(v)]
    : "(not on this page)";
const placedVertex = (v) => [listed(v) && [clusterLink(topOf(v), false), " "], vertexLink(v)];
const describedVertex = (v) => [placedVertex(v), state.run.about[v] && small(state.run.about[v])];

function trail(steps) {
  const items = steps.map((step) => html("li", {}, clusterLink(step)));
  return (
    steps.length > 0 &&
    html("nav", { "aria-label": "Trail" }, html("ol", { class: "trail" }, items))
  );
}

// A bar for each level, cut into its clusters by size.
function icicle(top) {
  const deepest = Math.min(state.run.levels.length - top[0], 4);
  function boxes(cluster, left, width, depth) {
    let x = left;
    return children(cluster).map((child) => {
      const [start, own] = [x, (width * size(child)) / size(cluster)];
      x += own;
      const text = {
        x: start + own / 2,
        y: 26 * depth + 17,
        "text-anchor": "middle",
        class: "dark",
      };
      const box = svg(
        "a",
        { href: clusterAddress(child), tabindex: -1 },
        svg("rect", {
          x: start,
          y: 26 * depth,
          width: Math.max(own - 1, own / 2),
          height: 24,
          fill: colour(child),
        }),
        svg("title", {}, `${title(child)}: ${vertices(size(child))}`),
        own > 9 * `${child[1]}`.length + 6 && svg("text", text, child[1]),
      );
      return [own > 0.3 && box, depth + 1 < deepest && boxes(child, start, own, depth + 1)];
    });
  }
  const draw = (width) => svg("svg", { width, height: 26 * deepest }, boxes(top, 0, width, 0));
  return (
    children(top).length > 0 &&
    widePanel(
      "The tree",
      note(
        "Each bar is a level, cut into its clusters by size. A cluster lies inside the one above.",
      ),
      drawing({ class: "icicle" }, draw),
    )
  );
}
