// Finding a vertex by any words of its name, its attributes or its class.

const LETTERS = {
  ß: "ss",
  æ: "ae",
  œ: "oe",
  ø: "o",
  ł: "l",
  đ: "d",
  ð: "d",
  þ: "th",
  ı: "i",
  ς: "σ",
};
const plain = (text) =>
  text
    .toLowerCase()
    .normalize("NFKD")
    .replace(
      /[\u0300-\u036f\u0591-\u05bd\u05bf-\u05c7\u0610-\u061a\u0640\u064b-\u065f\u0670]/gu,
      "",
    )
    .replace(/[ßæœøłđðþıς]/g, (x) => LETTERS[x]);

function hitsFor(text) {
  const run = state.run;
  run.plain ??= run.name.map((name, v) => [name, vertexTitle(v)].map(plain));
  run.words ??= run.name.map((name, v) =>
    plain(`${name} ${vertexTitle(v)} ${run.about[v] ?? ""} ${classOf(clusterOf(v)) ?? ""}`),
  );
  const words = text.split(/\s+/);
  const closeness = (v) =>
    run.plain[v].includes(text) ? 0 : run.plain[v].some((x) => x.includes(text)) ? 1 : 2;
  return range(run.name.length)
    .filter((v) => words.every((word) => run.words[v].includes(word)))
    .sort((a, b) => closeness(a) - closeness(b));
}

function find() {
  const text = plain(search.value.trim());
  if (!text) return found.replaceChildren();
  const hits = hitsFor(text);
  const name = (v) => [vertexLink(v), state.run.about[v] && small(state.run.about[v])];
  const list = hits.length
    ? table(hits, [vertices(hits.length), name], ["top cluster", (v) => title(topOf(v))])
    : [note("No vertex has that in its name or attributes."), leftOut()];
  found.replaceChildren(html("div", {}, list));
}
