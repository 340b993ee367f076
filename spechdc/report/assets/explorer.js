// The address, whose fragment is the whole state; the search; and the keyboard.

function show() {
  const place = new URLSearchParams(location.hash.slice(1));
  state.run = runs.find((other) => other.key === place.get("run")) ?? runs[0];
  chooser.value = state.run.key;
  const vertex = state.run.name.indexOf(place.get("vertex"));
  let cluster = [Number(place.get("level")), Number(place.get("cluster"))];
  if (!state.run.levels[cluster[0] - 1]?.size[cluster[1]]) cluster = [0, 0];
  if (vertex >= 0) cluster = clusterOf(vertex);
  const top = children(cluster).length ? cluster : parent(cluster);
  const about =
    vertex >= 0 ? state.run.about[vertex] : cluster[0] > 0 && field(cluster, "description");
  const focused = view.contains(document.activeElement) || found.contains(document.activeElement);
  view.replaceChildren(
    html(
      "div",
      {},
      trail(cluster, vertex >= 0 ? vertex : undefined),
      icicle(top, lineage(cluster)),
      note(
        "Choose a cluster to zoom in. ",
        state.run.levels[0].stability[0] !== null &&
          "Its dark line shows how stable it is from one search to the next. ",
        !narrow() &&
          "Keys: ← and → move, Enter goes in, Esc goes up, ↓ goes into the search results.",
      ),
      leftOut(),
      place.has("vertex") &&
        vertex < 0 &&
        html("p", { class: "warning" }, `No vertex ${place.get("vertex")} is on this page.`),
      html("h3", {}, vertex >= 0 ? state.run.name[vertex] : title(cluster)),
      about && html("p", { class: "about" }, about),
      html("p", {}, vertex >= 0 ? vertexFacts(vertex) : clusterFacts(cluster)),
      html(
        "div",
        { class: "panels" },
        vertex >= 0
          ? vertexPanels(vertex)
          : [
              changes(cluster),
              panel(top === cluster ? "Flows inside" : "Flows among its siblings", flows(top)),
              against(top),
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
  state.run.lower ??= state.run.name.map((name) => name.toLowerCase());
  state.run.lowerAbout ??= state.run.about.map((about) => about.toLowerCase());
  const matching = (texts) => range(text ? texts.length : 0).filter((v) => texts[v].includes(text));
  const hits = [...new Set([...matching(state.run.lower), ...matching(state.run.lowerAbout)])];
  const exact = hits.filter((v) => state.run.lower[v] === text);
  const first = [...new Set([...exact, ...hits.slice(0, 10)])];
  const items = first.map((v) =>
    html(
      "li",
      {},
      vertexLink(v),
      html("span", { class: "how" }, ` ${state.run.about[v] ?? ""} in ${title(clusterOf(v))}`),
    ),
  );
  const rest = hits.length > first.length && note(`and ${number(hits.length - first.length)} more`);
  found.replaceChildren(
    html(
      "div",
      {},
      html("ul", {}, items),
      rest,
      text && !hits.length && [note("No vertex has that in its name or attributes."), leftOut()],
    ),
  );
}

function step(items, by) {
  const at = items.indexOf(document.activeElement);
  items[at < 0 ? 0 : Math.min(Math.max(at + by, 0), items.length - 1)]?.focus();
}

function onKey(event) {
  if (event.altKey || event.ctrlKey || event.metaKey) return;
  const hits = [...found.querySelectorAll("a")];
  const down = { ArrowUp: -1, ArrowDown: 1 }[event.key];
  const along = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  const typing =
    event.target.matches("input, select") && !(event.target === search && !search.value);
  if (down && hits.length && event.target !== chooser) step([search, ...hits], down);
  else if (along && !typing) step([...view.querySelectorAll(".icicle > .row > .box > a")], along);
  else if (event.key === "Enter" && event.target === search) hits[0]?.click();
  else if (event.key === "Escape" && hits.length) found.replaceChildren();
  else if (event.key === "Escape" && view.dataset.up) location.hash = view.dataset.up;
  else return;
  event.preventDefault();
}

addEventListener("keydown", onKey);
search.addEventListener("input", find);
matchMedia("(max-width: 591px)").addEventListener("change", show);
chooser.append(...runs.map(({ key }) => html("option", { value: key }, key)));
chooser.hidden = runs.length < 2;
chooser.addEventListener("change", () => {
  location.hash = new URLSearchParams({ run: chooser.value }).toString();
});
addEventListener("hashchange", show);
show();
