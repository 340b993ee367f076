// Flows that follow an order: a row for each cluster, from upstream to downstream.

const position = (cluster) => (cluster[1] < 0 ? 1e9 : field(cluster, "position"));
const downstream = (clusters) => [...clusters].sort((a, b) => position(a) - position(b));

function layers(top, unordered, arrows, named) {
  const shown = downstream(unordered);
  const names = html("ol", {}, shown.map(named));
  function draw(width) {
    const [middle, tall, radius] = [0.32 * width, names.offsetHeight, radii(shown, 11, 18)];
    const rows = new Map(
      shown.map((cluster, i) => {
        const { offsetTop, offsetHeight } = names.children[i];
        return [
          cluster[1],
          { cluster, x: middle, y: offsetTop + offsetHeight / 2, r: radius(cluster) },
        ];
      }),
    );
    const curves = arrows.map((flow) => {
      const [a, b] = [rows.get(flow[0]), rows.get(flow[1])];
      const side = Math.sign(b.y - a.y);
      const room = side > 0 ? width - middle : middle;
      const bend = middle + side * (48 + (1.2 * room - 52) * Math.abs((b.y - a.y) / tall) ** 0.8);
      const curve = `M${middle} ${a.y}C${bend} ${a.y} ${bend} ${b.y}`;
      const tip = { x: middle + side * (b.r + 1), y: b.y };
      return arrow(
        top[0] + 1,
        flow,
        arrows[0][2],
        side < 0 ? "backward" : "",
        curve,
        tip,
        side > 0 ? Math.PI : 0,
      );
    });
    const guides = [...rows.values()].map(({ y }) =>
      svg("path", { class: "guide", d: `M0 ${y}H${middle}` }),
    );
    return svg(
      "svg",
      { width, height: tall },
      guides,
      curves.reverse(),
      [...rows.values()].map(disc),
    );
  }
  return html("div", { class: "picture layers" }, names, drawing({ class: "arrows" }, draw));
}
