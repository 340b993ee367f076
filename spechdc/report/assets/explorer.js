// The address, whose fragment is the whole state; going back; and the keyboard.

const KEPT_VIEWS = 30;
const visited = new Map(); // by entry of the browser's history, each as it was left
const place = () => new URLSearchParams(location.hash.slice(1));

const above = (cluster) =>
  firstWhole(cluster)[0] ? firstWhole(parent(firstWhole(cluster))) : WHOLE;

function rendered() {
  const vertex = placeOf(place().get("vertex"));
  let cluster = [Number(place().get("level")), Number(place().get("cluster"))];
  const known = place().has("cluster") && state.run.levels[cluster[0] - 1]?.size[cluster[1]];
  if (!known) cluster = WHOLE;
  const asked = (key) => place().get(key);
  const lost =
    (place().has("run") && asked("run") !== state.run.key && `run ${asked("run")}`) ||
    (place().has("vertex") && vertex === undefined && `vertex ${asked("vertex")}`) ||
    (!known &&
      (asked("level") || asked("cluster")) &&
      `cluster ${asked("cluster")} of level ${asked("level")}`) ||
    (location.hash.length > 1 && !location.hash.includes("=") && `view ${location.hash}`);
  const node = html(
    "div",
    {},
    lost && html("p", { class: "warning" }, `No ${lost} is on this page.`),
    vertex !== undefined ? vertexView(vertex) : cluster[0] ? clusterView(cluster) : wholeGraph(),
    leftOut(),
    note("Keys: ← and → move among the clusters, Enter goes in, and Esc goes up."),
  );
  const up = vertex !== undefined ? clusterOf(vertex) : cluster[0] && above(cluster);
  return { node, up: up && clusterAddress(up), hash: location.hash, scroll: 0, hits: [] };
}

function show() {
  const left = state.shown;
  if (left)
    Object.assign(left, {
      scroll: scrollY,
      focus: document.activeElement,
      hits: [...found.children],
      text: search.value,
    });
  state.run = runs.find((other) => other.key === place().get("run")) ?? runs[0];
  chooser.value = state.run.key;
  const back = visited.get(history.state);
  state.shown = back ?? rendered();
  if (!back) {
    history.replaceState(Math.random(), "");
    visited.set(history.state, state.shown);
    if (visited.size > KEPT_VIEWS) visited.delete(visited.keys().next().value);
  }
  view.replaceChildren(state.shown.node);
  const heading = view.querySelector("h2").textContent;
  document.title = [...new Set([heading, title(WHOLE), "spechdc"])].join(" · ");
  found.replaceChildren(...state.shown.hits);
  search.value = state.shown.text ?? "";
  redraw();
  scrollTo(0, state.shown.scroll);
  if (back) back.focus.focus({ preventScroll: true });
  else if (left && document.activeElement !== chooser) {
    const rose = left.up === clusterAddress(WHOLE) || left.up === location.hash;
    const origin =
      rose && [...view.querySelectorAll(":is(li, td) > a")].find((link) => link.hash === left.hash);
    focusOn(origin || view.querySelector("h2"));
  }
}

function focusOn(item) {
  item?.closest("details")?.setAttribute("open", "");
  item?.focus();
}

function step(items, by) {
  const at = items.indexOf(document.activeElement);
  focusOn(items[at < 0 ? 0 : Math.min(Math.max(at + by, 0), items.length - 1)]);
}

function onKey(event) {
  if (event.altKey || event.ctrlKey || event.metaKey) return;
  const wanted = event.target === search && /^(Enter|Arrow(Up|Down))$/.test(event.key);
  if (wanted && !found.children.length) find();
  const hits = [...found.querySelectorAll("a")];
  const down = { ArrowUp: -1, ArrowDown: 1 }[event.key];
  const along = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  const typing =
    event.target.matches("input, select") && !(event.target === search && !search.value);
  if (down && hits.length && event.target !== chooser) step([search, ...hits], down);
  else if (along && !typing)
    step([...view.querySelectorAll(".picture li > a, figcaption > .stray")], along);
  else if (event.key === "Enter" && event.target === search) hits[0]?.click();
  else if (event.key === "Escape" && found.children.length) found.replaceChildren();
  else if (event.key === "Escape" && state.shown.up) location.hash = state.shown.up;
  else return;
  event.preventDefault();
}

// Another method's tree of the same graph has the same vertices.
function onChoice() {
  const same = chooser.value.split("/")[0] === title(WHOLE) && place().has("vertex");
  const kept = same ? { vertex: place().get("vertex") } : {};
  location.hash = new URLSearchParams({ run: chooser.value, ...kept }).toString();
}

history.scrollRestoration = "manual";
chooser.append(...runs.map(({ key }) => html("option", { value: key }, key)));
chooser.hidden = runs.length < 2;
chooser.addEventListener("change", onChoice);
search.addEventListener("input", find);
addEventListener("keydown", onKey);
addEventListener("hashchange", show);
new ResizeObserver(redraw).observe(document.querySelector("header"));
show();
