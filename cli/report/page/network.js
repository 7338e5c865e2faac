// Draws the network with its flows: all of a small one, and one player's surroundings in a large one.

const WIDTH = 780;
const drawsAll = everyone.length <= 60 && data.nodes.length <= 30;
const NEARBY = { nodes: 14, players: 24, fromOneNode: 7 };

function surroundings(selected) {
  const nodes = new Set([data.from[selected], data.to[selected]]);
  const players = new Set([selected]);
  const interest = (player) => (standingOf(player).style === "broken" ? 2 : 0) + carriesFlow(player);
  for (const node of nodes) {
    const unseen = playersAt[node].filter((player) => !players.has(player));
    unseen.sort((one, other) => interest(other) - interest(one));
    for (const player of unseen.slice(0, NEARBY.fromOneNode)) {
      const next = otherEnd(player, node);
      if (players.size === NEARBY.players || (nodes.size === NEARBY.nodes && !nodes.has(next))) continue;
      players.add(player);
      nodes.add(next);
    }
  }
  return { nodes: [...nodes], players: [...players] };
}

function drawNetwork(selected, select) {
  const { nodes, players } = drawsAll ? { nodes: data.nodes.map((_, node) => node), players: everyone } : surroundings(selected);
  const links = players.map((player) => [nodes.indexOf(data.from[player]), nodes.indexOf(data.to[player])]);
  const places = placeNodes(nodes.length, links, nodes.map((node) => toNumber(data.supplies[node])));
  const height = Math.min(760, 110 + 56 * places.rows);
  const [across, down] = [scaleOnto(places.x, 60, WIDTH - 60), scaleOnto(places.y, 60, height - 50)];
  const boxes = nodes.map((node, position) => nodeBox(node, across(places.x[position]), down(places.y[position])));
  separate(boxes, height);

  const heaviest = Math.max(1e-12, ...players.map((player) => (isSolved ? Math.abs(toNumber(data.flows[player])) : 0)));
  const taken = [...boxes];
  const routes = routesOf(links, boxes);
  const [arcs, tags] = [svg("g"), svg("g")];
  players.forEach((player, position) => {
    const width = isSolved ? 1.2 + (4.5 * Math.abs(toNumber(data.flows[player]))) / heaviest : 1.5;
    const arc = drawArc(player, routes[position], boxes[links[position][1]], width);
    const tag = drawTag(player, routes[position], taken, players.length <= 12);
    arc.classList.toggle("selected", player === selected);
    for (const part of [arc, tag]) part.addEventListener("click", () => select(player));
    arcs.append(arc);
    tags.append(tag);
  });
  byId("network").setAttribute("viewBox", `0 0 ${WIDTH} ${height}`);
  byId("network").replaceChildren(arcs, tags, ...boxes.map(drawNode));
  const part = `${players.length} of ${counted(everyone.length, "arc")}, around ${clipped(data.ids[selected], 40)}. `;
  const labels = isSolved ? "Labels and widths show flows." : "Labels show bounds.";
  byId("network-note").textContent = `${drawsAll ? "" : part}${labels} Click an arc or a row to select a player.`;
}

function nodeBox(node, x, y) {
  const supply = data.supplies[node];
  const name = clipped(data.nodes[node], 16);
  const role = supply === "0" ? "" : clipped(supply.startsWith("-") ? `needs ${supply.slice(1)}` : `supplies ${supply}`, 20);
  return { node, name, role, x, y, width: 18 + Math.max(7.8 * name.length, 6.2 * role.length), height: role ? 36 : 24 };
}

// How far two boxes reach into each other, across and down, with a margin around them.
function overlap(one, other, margin) {
  const across = (one.width + other.width) / 2 + margin - Math.abs(one.x - other.x);
  const down = (one.height + other.height) / 2 + margin - Math.abs(one.y - other.y);
  return across > 0 && down > 0 ? [across, down] : [0, 0];
}

function separate(boxes, height) {
  for (let round = 0; round < 60; round++) {
    for (const [position, one] of boxes.entries()) {
      for (const other of boxes.slice(0, position)) {
        const [across, down] = overlap(one, other, 10);
        const axis = across < down ? "x" : "y";
        const push = (Math.min(across, down) / 2) * (one[axis] < other[axis] ? -1 : 1);
        one[axis] += push;
        other[axis] -= push;
      }
      one.x = Math.max(one.width / 2 + 4, Math.min(WIDTH - one.width / 2 - 4, one.x));
      one.y = Math.max(24, Math.min(height - 24, one.y));
    }
  }
}

// For each link, a function from 0..1 to the points of its path.
function routesOf(links, boxes) {
  const pairOf = ([from, to]) => `${Math.min(from, to)} ${Math.max(from, to)}`;
  return links.map((link, position) => {
    const parallel = links.map((_, other) => other).filter((other) => pairOf(links[other]) === pairOf(link));
    const rank = parallel.indexOf(position);
    const [from, to] = link.map((node) => boxes[node]);
    if (from === to) {
      const radius = 17 + 7 * rank;
      const side = from.y < 110 ? 1 : -1;
      return (t) => ({ x: from.x + radius * Math.sin(2 * Math.PI * t), y: from.y + side * radius * (1.3 - 1.3 * Math.cos(2 * Math.PI * t)) });
    }
    // Parallel arcs fan out, and each bends round the nodes that lie in its way.
    const fan = (rank - (parallel.length - 1) / 2) * Math.min(44, 260 / parallel.length) * (link[0] < link[1] ? 1 : -1);
    const detours = [0, 45, -45, 90, -90].map((detour) => bent(from, to, fan + detour));
    const isClear = (route) => boxes.every((box) => box === from || box === to || STEPS.every((t) => !isInside(route(t), box, 6)));
    return detours.find(isClear) ?? detours[0];
  });
}

const STEPS = Array.from({ length: 41 }, (_, step) => step / 40);

function bent(from, to, bulge) {
  const [dx, dy] = [to.x - from.x, to.y - from.y];
  const length = Math.hypot(dx, dy) || 1;
  return (t) => {
    const aside = (4 * t * (1 - t) * bulge) / length;
    return { x: from.x + t * dx - aside * dy, y: from.y + t * dy + aside * dx };
  };
}

function isInside(point, box, margin) {
  return Math.abs(point.x - box.x) < box.width / 2 + margin && Math.abs(point.y - box.y) < box.height / 2 + margin;
}

function drawArc(player, route, target, width) {
  const lastOutside = (margin) => {
    let t = 1;
    while (t > 0.05 && isInside(route(t), target, margin)) t -= 0.002;
    return t;
  };
  const [end, tip] = [lastOutside(9), route(lastOutside(1))];
  const base = route(end);
  const angle = (Math.atan2(tip.y - base.y, tip.x - base.x) * 180) / Math.PI;
  const path = `M${STEPS.map((step) => route(step * end)).map(({ x, y }) => `${x.toFixed(1)} ${y.toFixed(1)}`).join("L")}`;
  const { style, words } = standingOf(player);
  const wing = 3.5 + width / 2;
  return svg(
    "g",
    { class: `arc ${style}${isSolved && !carriesFlow(player) && style !== "broken" ? " idle" : ""}` },
    svg("title", {}, `${data.ids[player]}: ${isSolved ? `flow ${data.flows[player]}, ` : ""}${words}`),
    svg("path", { class: "target", d: path }),
    ...strokes(path, style, width),
    svg("path", { class: "head", d: `M0 0L-12 ${wing}L-12 ${-wing}Z`, transform: `translate(${tip.x} ${tip.y}) rotate(${angle})` }),
  );
}

// A broken bound is a double line, so that it stands out in grey too.
function strokes(path, style, width) {
  const line = svg("path", { class: "line", d: path, "stroke-width": style === "broken" ? 6 : width });
  return style === "broken" ? [line, svg("path", { class: "core", d: path })] : [line];
}

// The label goes to the spot on its arc that covers the least of what is drawn already.
function drawTag(player, route, taken, withName) {
  const { style, sign } = standingOf(player);
  const figure = clipped(isSolved ? `${data.flows[player]} ${sign}` : boundsOf(player), 18);
  const text = withName ? `${clipped(data.ids[player], 14)}: ${figure}` : figure;
  const spots = [0.5, 0.42, 0.58, 0.34, 0.66, 0.26, 0.74, 0.18].map((t) => ({ ...route(t), width: 12 + 7.4 * text.length, height: 18 }));
  const covered = (spot) => taken.map((box) => overlap(spot, box, 3)).reduce((sum, [across, down]) => sum + across * down, 0);
  const { x, y, width, height } = spots.reduce((best, spot) => (covered(spot) < covered(best) ? spot : best));
  taken.push({ x, y, width, height });
  return svg(
    "g",
    { class: `tag ${style}` },
    svg("title", {}, data.ids[player]),
    svg("rect", { x: x - width / 2, y: y - height / 2, width, height, rx: 9 }),
    svg("text", { x, y: y + 4, "text-anchor": "middle" }, text),
  );
}

function drawNode({ node, name, role, x, y, width, height }) {
  return svg(
    "g",
    { class: data.cut.includes(node) ? "node cut" : "node", "text-anchor": "middle" },
    svg("title", {}, data.nodes[node]),
    svg("rect", { x: x - width / 2, y: y - height / 2, width, height, rx: 4 }),
    svg("text", { class: "name", x, y: y + (role ? -2 : 4) }, name),
    svg("text", { class: "supply", x, y: y + 12 }, role),
  );
}

function drawLegend(counts) {
  const entries = STANDINGS.filter((_, standing) => counts[standing] > 0).map((standing) => {
    const sample = svg("svg", { class: standing.style, width: 36, height: 10 }, ...strokes("M0 5H36", standing.style, 3));
    return html("li", {}, sample, `${standing.sign} ${standing.words}: ${counts[STANDINGS.indexOf(standing)].toLocaleString("en")}`);
  });
  if (data.cut.length > 0) entries.push(html("li", {}, "A heavy frame marks the nodes whose supplies cannot balance."));
  byId("legend").replaceChildren(...entries.reverse());
}

