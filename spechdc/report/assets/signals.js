// Signals before and after cleaning, for a vertex or as the mean of a cluster.

function unpacked(values) {
  if (!state.run.signals.series) return values;
  const [low, high, text] = values;
  return range(text.length / 2).map((i) => {
    const step = (text.charCodeAt(2 * i) - 63) * 64 + text.charCodeAt(2 * i + 1) - 63;
    return step === 4095 ? null : low + ((high - low) * step) / 4094;
  });
}

function pointsOf({ signals: own }) {
  const [after, spikes] = [unpacked(own.after), new Map(chunks(own.spikes, 2))];
  const [low, high] = own.low ? [unpacked(own.low), unpacked(own.high)] : [[], []];
  let guess = -1;
  return unpacked(own.before).map((before, i) => {
    guess += before === null;
    const bounds = before === null && low[guess] != null ? [low[guess], high[guess]] : null;
    const spike = spikes.has(i);
    return {
      before,
      after: after[i],
      bounds,
      spike: spikes.get(i),
      gaps: +(before === null && !spike),
      spikes: +spike,
    };
  });
}

function meanPoints(rows) {
  const sums = state.run.signals.names.map(() => ({ before: 0, after: 0, gaps: 0, spikes: 0 }));
  for (const row of rows) {
    pointsOf(row).forEach((point, i) => {
      // A member's gap counts as its filled value, or the mean would jump with who is missing.
      sums[i].before += (point.before ?? point.after) / rows.length;
      sums[i].after += point.after / rows.length;
      sums[i].gaps += point.gaps;
      sums[i].spikes += point.spikes;
    });
  }
  return sums.map((sum) => (sum.gaps === rows.length ? { ...sum, before: null } : sum));
}

function signals(vertices, all) {
  if (!state.run.signals) return [];
  const rows = vertices.map((vertex) => state.run.details[vertex]).filter(Boolean);
  if (!rows.length)
    return panel("Signals", note(`Not on this page; see ${state.run.key}/denoised.parquet.`));
  const { names, columns, series } = state.run.signals;
  const points = all > 1 ? meanPoints(rows) : pointsOf(rows[0]);
  const about = note(
    all > 1 &&
      `The mean of ${rows.length < all ? `${number(rows.length)} of its ` : "its "}${number(all)} members. `,
    columns > names.length && `The first ${names.length} of ${number(columns)} columns. `,
    all === 1 &&
      points.every((point) => point.gaps) &&
      "It has no values, so these are estimated from the graph. ",
    series && "Grey dots were measured, and the line is cleaned. ",
    series &&
      (all > 1
        ? "The red bars below show the share of members whose value was filled."
        : "Filled stretches are red, with their interval behind them. × marks a replaced spike."),
  );
  const row = ([name, p]) => [
    name,
    p.before === null ? (p.spikes ? number(p.spike) : "gap") : number(p.before),
    number(p.after),
    all > 1 ? p.gaps : p.bounds?.map(number).join(" to "),
  ];
  const header = ["signal", "before", "after", all > 1 ? "filled" : "interval"];
  const content = series
    ? zoomable(points, rows.length, all > 1)
    : table(
        header,
        names.map((name, i) => [name, points[i]]),
        row,
      );
  const section = panel("Signals", about, content);
  section.classList.toggle("wide", series);
  return section;
}

function zoomable(points, count, mean) {
  const frame = html("div", { class: "scroll" });
  const most = Math.ceil((3 * points.length) / view.clientWidth);
  const zoom = html("input", { type: "range", min: 1, max: most, value: 1, "aria-label": "Zoom" });
  const draw = () =>
    frame.replaceChildren(chart(points, count, mean, view.clientWidth * zoom.value));
  zoom.addEventListener("input", draw);
  draw();
  return [frame, most > 1 && html("label", { class: "how" }, "Zoom ", zoom)];
}

function chart(points, count, mean, width) {
  const values = points.flatMap((p) => [p.before ?? p.after, p.after, ...(p.bounds ?? [])]);
  const [low, high] = [Math.min, Math.max].map((pick) => values.reduce((a, b) => pick(a, b)));
  const step = (width - 70) / Math.max(points.length - 1, 1);
  const x = (i) => (62 + step * i).toFixed(1);
  const y = (value) =>
    (195 - 180 * Math.max(Math.min((value - low) / (high - low || 1), 1.04), -0.04)).toFixed(1);
  const path = (name, piece, more = {}) =>
    svg("path", { class: name, d: points.map((p, i) => piece(p, i) || "").join(""), ...more });
  const bar = { "stroke-width": Math.max(step, 1) };
  const label = (left, top, anchor, text) =>
    svg("text", { x: left, y: top, "text-anchor": anchor }, text);
  const spaces = Math.max(Math.floor(width / 220), 1);
  const ticks = range(spaces + 1).map((tick) => {
    const i = Math.round((tick * (points.length - 1)) / spaces);
    return label(
      x(i),
      232,
      tick ? (tick < spaces ? "middle" : "end") : "start",
      cut(state.run.signals.names[i], 20),
    );
  });
  const short = (value) =>
    value.toLocaleString("en", { notation: "compact", maximumSignificantDigits: 4 });
  const filled = (p, i) =>
    p.gaps &&
    `M${x(i)} ${y(p.after)}${points[i + 1]?.gaps ? `L${x(i + 1)} ${y(points[i + 1].after)}` : "h0"}`;
  return svg(
    "svg",
    { width, height: 238, class: "chart", role: "img", "aria-label": "Before and after" },
    path("interval", (p, i) => p.bounds && `M${x(i)} ${y(p.bounds[0])}V${y(p.bounds[1])}`, bar),
    path("measured", (p, i) => p.before !== null && `M${x(i)} ${y(p.before)}h0`),
    path("cleaned", (p, i) => `${i ? "L" : "M"}${x(i)} ${y(p.after)}`),
    mean
      ? path(
          "share",
          (p, i) => p.gaps && `M${x(i)} 218v${(-1 - (16 * p.gaps) / count).toFixed(1)}`,
          bar,
        )
      : path("filled", filled),
    points.map(
      (p, i) =>
        p.spikes > 0 &&
        svg("text", { x: x(i) - 4, y: mean ? 10 : +y(p.spike) + 4, class: "spike" }, "×"),
    ),
    label(56, 19, "end", short(high)),
    label(56, 198, "end", short(low)),
    ticks,
  );
}
