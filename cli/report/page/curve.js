// Draws a player's cost against its flow: a dot where it is, and a diamond at its ideal.

const LARGE = { width: 380, height: 250, left: 52, right: 16, top: 22, bottom: 36, mark: 6 };
const SMALL = { width: 120, height: 30, left: 7, right: 7, top: 7, bottom: 7, mark: 3.5 };

function curveParts(player, frame) {
  const curve = data.curves[data.curveOf[player]];
  const points = curve.costs.map((cost, index) => [Math.min(curve.end, curve.start + index * curve.gap), cost ?? Infinity]);
  const mark = (flows, costs) => (flows.length > 0 ? [toNumber(flows[player]), toNumber(costs[player])] : null);
  const [flow, ideal] = [mark(data.flows, data.costs), mark(data.idealFlows, data.idealCosts)];
  const all = [...points, flow, ideal].filter(Boolean);
  const [flows, costs] = [all.map(([x]) => x), all.map(([, y]) => y).filter(Number.isFinite)];
  const floor = frame.height - frame.bottom;
  const [across, down] = [scaleOnto(flows, frame.left, frame.width - frame.right), scaleOnto(costs, floor, frame.top)];
  const isLarge = frame === LARGE;
  const parts = isLarge ? axes(frame, extent(flows), extent(costs), across, down) : [];

  // The line breaks at forbidden flows, and a lone allowed flow shows as a dot.
  const isAllowed = (index) => Number.isFinite(points[index]?.[1]);
  const path = points.map(([x, y], index) => (isAllowed(index) ? `${isAllowed(index - 1) ? "L" : "M"}${across(x).toFixed(1)} ${down(y).toFixed(1)}` : ""));
  parts.push(svg("path", { class: "cost", d: path.join("") }));
  points.forEach(([x, y], index) => {
    const standsAlone = !isAllowed(index - 1) && !isAllowed(index + 1);
    if (isAllowed(index) && (standsAlone || (isLarge && points.length <= 45))) {
      parts.push(svg("circle", { class: "dot", cx: across(x), cy: down(y), r: 2 }));
    }
  });

  const label = (text, x, y) => {
    const anchor = x > frame.width * 0.75 ? "end" : x < frame.width * 0.3 ? "start" : "middle";
    if (isLarge) parts.push(svg("text", { class: "halo", x, y, "text-anchor": anchor }, text));
  };
  const isAtIdeal = flow && ideal && flow[0] === ideal[0];
  if (ideal && Number.isFinite(ideal[1])) {
    const [x, y, size] = [across(ideal[0]), down(ideal[1]), frame.mark * 1.8];
    parts.push(svg("path", { class: "at-ideal", d: `M${x} ${y - size}l${size} ${size}l${-size} ${size}l${-size} ${-size}Z` }));
    label(isAtIdeal ? "flow = ideal" : "ideal", x, y - size - 4);
  }
  if (flow) {
    const [x, y] = [across(flow[0]), Number.isFinite(flow[1]) ? down(flow[1]) : frame.top];
    if (standingOf(player).style === "broken") parts.push(svg("path", { class: "off-curve", d: `M${x} ${frame.top}V${floor}` }));
    parts.push(svg("circle", { class: "at-flow", cx: x, cy: y, r: frame.mark }));
    if (!isAtIdeal) label("flow", x, y > floor - 45 ? y - 28 : y + 20);
  }
  return parts;
}

const compact = (value) => value.toLocaleString("en", Math.abs(value) >= 1e15 ? { notation: "scientific" } : { notation: "compact", maximumSignificantDigits: 4 });

function axes(frame, flows, costs, across, down) {
  const floor = frame.height - frame.bottom;
  return [
    ...ticks(costs).flatMap((cost) => [
      svg("path", { class: "grid", d: `M${frame.left} ${down(cost)}H${frame.width - frame.right}` }),
      svg("text", { class: "tick", x: frame.left - 12, y: down(cost) + 4, "text-anchor": "end" }, compact(cost)),
    ]),
    ...ticks(flows).map((flow) => svg("text", { class: "tick", x: across(flow), y: floor + 22, "text-anchor": "middle" }, compact(flow))),
    svg("text", { class: "tick", x: frame.left - 12, y: 9, "text-anchor": "end" }, "cost"),
    svg("text", { class: "tick", x: frame.width - frame.right, y: frame.height - 1, "text-anchor": "end" }, "flow"),
  ];
}

// About five round values within a span.
function ticks([least, most]) {
  if (!(most > least)) return Number.isFinite(least) ? [least] : [];
  const magnitude = 10 ** Math.floor(Math.log10((most - least) / 5));
  const step = [1, 2, 5, 10].map((factor) => factor * magnitude).find((size) => (most - least) / size <= 6);
  const candidates = Array.from({ length: 7 }, (_, index) => (Math.ceil(least / step) + index) * step + 0);
  return candidates.filter((value) => value <= most + step / 1e6);
}

function sparkline(player) {
  return svg("svg", { class: "spark", viewBox: `0 0 ${SMALL.width} ${SMALL.height}`, "aria-hidden": "true" }, ...curveParts(player, SMALL));
}

function drawPlayer(player) {
  const curve = data.curves[data.curveOf[player]];
  const { style, sign, words } = standingOf(player);
  const route = isLane(player) ? `: ${clipped(nodes[data.from[player]].name, 60)} → ${clipped(nodes[data.to[player]].name, 60)}` : "";
  const story = data.showsIdeals ? [html("span", { class: "standing" }, `${sign} ${data.breaches[player] ?? words}.`)] : [];
  const about = [["Kind", isLane(player) ? "" : data.kinds[player]], ["Product", data.products[player]], ["Period", data.periods[player]]];
  story.push(...about.filter(([, name]) => name).map(([title, name]) => ` ${title}: ${clipped(name, 60)}.`));
  if (isSolved) story.push(` It carries ${data.flows[player]}${shareCosts.has(player) ? ", and its cost is paid on the shared load" : ` at a cost of ${data.costs[player]}`}.`);
  if (hasIdeals && style !== "satisfied") story.push(` Its ideal is ${data.idealFlows[player]}, at ${data.idealCosts[player]}.`);
  byId("player-section").className = style;
  byId("player-name").textContent = clipped(data.ids[player], 60) + route;
  byId("player-story").replaceChildren(...story);
  byId("player-formula").textContent = curve.formula;
  byId("curve-note").textContent = `Bounds: ${boundsOf(player)}.${curve.sampled ? ` The curve joins ${curve.costs.length} samples.` : ""}`;
  byId("curve").setAttribute("viewBox", `0 0 ${LARGE.width} ${LARGE.height}`);
  byId("curve").replaceChildren(...curveParts(player, LARGE));
}

