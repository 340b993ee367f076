// Signals before and after cleaning, for a vertex or as the mean of a cluster.

function unpacked(values) {
  if (!state.run.signals.series) return values;
  const [low, high, text] = values;
  const unit = 10 ** Math.ceil(Math.log10((high - low) / 4094)); // finer digits are not stored
  const rounded = (x) => (unit ? Math.round(x / unit) * unit : x);
  return range(text.length / 2).map((i) => {
    const step = (text.charCodeAt(2 * i) - 63) * 64 + text.charCodeAt(2 * i + 1) - 63;
    return step === 4095 ? null : rounded(low + ((high - low) * step) / 4094);
  });
}

// A series has bounds only where it was filled or replaced.
function pointsOf({ signals: own }) {
  const [after, spikes] = [unpacked(own.after), new Map(chunks(own.spikes, 2))];
  const [low, high] = own.low ? [unpacked(own.low), unpacked(own.high)] : [[], []];
  let j = -1;
  return unpacked(own.before).map((before, i) => {
    const bounded = before === null || !state.run.signals.series;
    j += bounded;
    return {
      before,
      after: after[i],
      bounds: bounded && low[j] != null && high[j] != null ? [low[j], high[j]] : null,
      spike: spikes.get(i),
      gaps: +(before === null && !spikes.has(i)),
      spikes: +spikes.has(i),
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

const intervalName = () => `${number(100 * state.run.signals.coverage)}% interval`;

function givenValue(point, digits) {
  if (point.before !== null) return number(point.before, digits);
  return point.spikes ? `${number(point.spike, digits)} (replaced)` : "gap";
}

function signals(some, all, account) {
  if (!state.run.signals) return [];
  const rows = some.map((vertex) => state.run.details[vertex]).filter(Boolean);
  if (!rows.length) return panel("Signals", note("Its members' values are not on this page."));
  const { names, columns, series } = state.run.signals;
  const mean = all > 1;
  const points = mean ? meanPoints(rows) : pointsOf(rows[0]);
  const about = note(
    mean &&
      `The mean of ${rows.length < all ? `${number(rows.length)} of its ` : "its "}${number(all)} members. `,
    columns > names.length && `The first ${names.length} of ${number(columns)} columns. `,
    !mean &&
      points.every((point) => point.gaps) &&
      "It has no values, so these are estimated from the graph. ",
    series && "Grey dots were measured, and the line is cleaned. ",
    series &&
      (mean
        ? "The red bars below show the share of members whose value was filled."
        : `Filled stretches are red, with their ${intervalName()} behind them. × marks a replaced spike.`),
  );
  const digits = (i) => (points[i].bounds ? digitsFor(...points[i].bounds) : 4);
  const content = series
    ? zoomable(points, rows.length, mean)
    : table(
        range(names.length),
        ["signal", (i) => names[i]],
        ["given", (i) => givenValue(points[i], mean ? 4 : 10)],
        ["cleaned", (i) => number(points[i].after, digits(i))],
        mean
          ? ["#filled", (i) => number(points[i].gaps)]
          : points.some((point) => point.bounds) && [
              intervalName(),
              (i) => points[i].bounds && between(...points[i].bounds),
            ],
      );
  return (series ? widePanel : panel)(
    "Signals",
    account?.map((line) => html("p", {}, sentence(line))),
    about,
    content,
  );
}

function zoomable(points, count, mean) {
  const most = Math.ceil((3 * points.length) / view.clientWidth);
  const zoom = html("input", { type: "range", min: 1, max: most, value: 1, "aria-label": "Zoom" });
  const reading = html(
    "p",
    { class: "reading", "aria-live": "polite" },
    "Point at the chart for a value.",
  );
  const frame = drawing({ class: "scroll" }, (width) =>
    chart(points, count, mean, width * zoom.value, reading),
  );
  zoom.addEventListener("input", frame.redraw);
  frame.addEventListener("scroll", () =>
    frame.style.setProperty("--left", `${frame.scrollLeft}px`),
  );
  return [frame, reading, most > 1 && html("label", { class: "how" }, "Zoom ", zoom)];
}

// As many of the names as have room, evenly spread.
function axisLabels(names, width, x, y) {
  const room = 7.5 * names.reduce((most, name) => Math.max(most, `${name}`.length), 4);
  const last = names.length - 1;
  const stride = Math.ceil(last / Math.max(Math.floor(width / (1.5 * room + 16)), 1)) || 1;
  const ticks = range(Math.floor(last / stride) + 1).map((tick) => tick * stride);
  return ticks.slice(0, 2 * room > width ? +(room < width) : undefined).map((i) => {
    const anchor = !i ? "start" : x(last) - x(i) < room / 2 ? "end" : "middle";
    return svg("text", { x: x(i), y, "text-anchor": anchor }, names[i]);
  });
}

function chart(points, count, mean, width, reading) {
  const values = points.flatMap((p) => [p.before ?? p.after, p.after, ...(p.bounds ?? [])]);
  const [low, high] = [Math.min, Math.max].map((pick) => values.reduce((a, b) => pick(a, b)));
  const digits = digitsFor(low, high);
  const marks = [low, (low + high) / 2, high].map((value) => [value, number(value, digits)]);
  const left = 12 + 7.5 * Math.max(...marks.map(([, text]) => text.length));
  const step = (width - left - 8) / Math.max(points.length - 1, 1);
  const x = (i) => +(left + step * i).toFixed(1);
  const y = (value) =>
    +(195 - 175 * Math.max(Math.min((value - low) / (high - low || 1), 1.04), -0.04)).toFixed(1);
  const path = (name, piece, more = {}) =>
    svg("path", { class: name, d: points.map((p, i) => piece(p, i) || "").join(""), ...more });
  const bar = { "stroke-width": Math.max(step, 1) };
  const filled = (p, i) =>
    p.gaps &&
    `M${x(i)} ${y(p.after)}${points[i + 1]?.gaps ? `L${x(i + 1)} ${y(points[i + 1].after)}` : "h0"}`;
  const cursor = svg("path", { class: "guide" });
  const node = svg(
    "svg",
    { width, height: 238, class: "chart", role: "img", "aria-label": "Before and after" },
    marks.map(([value]) => svg("path", { class: "guide", d: `M${left} ${y(value)}H${width}` })),
    cursor,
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
        svg("text", { x: x(i) - 4, y: mean ? 14 : y(p.spike) + 4, class: "spike" }, "×"),
    ),
    axisLabels(state.run.signals.names, width - left, x, 233),
    svg(
      "g",
      { class: "axis" },
      svg("rect", { width: left - 4, height: 220 }),
      marks.map(([at, text]) =>
        svg("text", { x: left - 6, y: y(at) + 4, "text-anchor": "end" }, text),
      ),
    ),
  );
  function read(event) {
    const at = Math.round((event.clientX - node.getBoundingClientRect().left - left) / step);
    const i = Math.min(Math.max(at, 0), points.length - 1);
    const { after, bounds } = points[i];
    cursor.setAttribute("d", `M${x(i)} 10V218`);
    const interval = bounds ? `, ${intervalName()} ${between(...bounds)}` : "";
    reading.textContent = `${state.run.signals.names[i]}: given ${givenValue(points[i], digits)}, cleaned ${number(after, digits)}${interval}`;
  }
  node.addEventListener("pointermove", read);
  node.addEventListener("pointerdown", read);
  return node;
}
