// Places the nodes of a small graph. `links` are pairs of positions among its `count` nodes.

const MOST_LAYERS = 7;
const MOST_IN_LAYER = 16;

function placeNodes(count, links, supplies) {
  const between = links.filter(([from, to]) => from !== to);
  return inLayers(count, between) ?? byStress(count, between, supplies);
}

// Goods that only move forward read best from left to right. Null if the graph is not like that.
function inLayers(count, links) {
  const layer = new Array(count).fill(0);
  for (let moved = true; moved; ) {
    moved = false;
    for (const [from, to] of links) {
      if (layer[to] > layer[from]) continue;
      layer[to] = layer[from] + 1;
      if (layer[to] >= MOST_LAYERS) return null;
      moved = true;
    }
  }
  const layers = Array.from({ length: Math.max(...layer) + 1 }, () => []);
  layer.forEach((depth, node) => layers[depth].push(node));
  if (layers.some((nodes) => nodes.length > MOST_IN_LAYER)) return null;

  // Sorting each layer by the mean height of its neighbours removes most crossings.
  const y = new Array(count);
  const spread = (nodes) => nodes.forEach((node, rank) => (y[node] = (rank + 0.5) / nodes.length));
  const neighbours = neighboursOf(count, links);
  const pull = (node) => neighbours[node].reduce((sum, other) => sum + y[other], y[node]) / (neighbours[node].length + 1);
  layers.forEach(spread);
  for (let sweep = 0; sweep < 8; sweep++) {
    for (const nodes of layers) spread(nodes.sort((one, other) => pull(one) - pull(other)));
  }
  untangle(layers, links, layer, y);
  return { x: layer, y, rows: 2 + Math.max(...layers.map((nodes) => nodes.length)) };
}

// Swaps two nodes of a layer for as long as that leaves fewer crossings.
function untangle(layers, links, x, y) {
  const turn = (a, b, c) => Math.sign((x[b] - x[a]) * (y[c] - y[a]) - (y[b] - y[a]) * (x[c] - x[a]));
  const cross = ([a, b], [c, d]) => turn(a, b, c) * turn(a, b, d) < 0 && turn(c, d, a) * turn(c, d, b) < 0;
  const crossings = () => links.reduce((sum, link) => sum + links.filter((other) => cross(link, other)).length, 0);
  const pairs = layers.flatMap((nodes) => nodes.flatMap((one, rank) => nodes.slice(0, rank).map((other) => [one, other])));
  let fewest = crossings();
  for (let before = Infinity; fewest < before; ) {
    before = fewest;
    for (const [one, other] of pairs) {
      [y[one], y[other]] = [y[other], y[one]];
      const count = crossings();
      if (count < fewest) fewest = count;
      else [y[one], y[other]] = [y[other], y[one]];
    }
  }
}

// Stress majorization: distances on the page approach the numbers of hops between nodes.
function byStress(count, links, supplies) {
  const neighbours = neighboursOf(count, links);
  const hops = neighbours.map((_, node) => hopsFrom(node, count, (at) => neighbours[at]));
  const x = hops.map((_, node) => Math.cos(node * 2.4) * Math.sqrt(node + 1));
  const y = hops.map((_, node) => Math.sin(node * 2.4) * Math.sqrt(node + 1));
  for (let round = 0; round < 200; round++) {
    for (let node = 0; node < count; node++) {
      let [sumX, sumY, weights] = [0, 0, 0];
      for (let other = 0; other < count; other++) {
        if (other === node) continue;
        const stretch = hops[node][other] / (Math.hypot(x[node] - x[other], y[node] - y[other]) || 1);
        const weight = hops[node][other] ** -2;
        sumX += weight * (x[other] + stretch * (x[node] - x[other]));
        sumY += weight * (y[other] + stretch * (y[node] - y[other]));
        weights += weight;
      }
      if (weights > 0) [x[node], y[node]] = [sumX / weights, sumY / weights];
    }
  }
  return { ...laidLengthwise(x, y, supplies), rows: 3 + 2 * Math.sqrt(count) };
}

// Turns the drawing so that its long axis runs across the page, with the sources to the left.
function laidLengthwise(x, y, supplies) {
  const centred = (values) => {
    const mean = values.reduce((sum, value) => sum + value, 0) / values.length;
    return values.map((value) => value - mean);
  };
  const dot = (one, other) => one.reduce((sum, value, node) => sum + value * other[node], 0);
  const [u, v] = [centred(x), centred(y)];
  const angle = Math.atan2(2 * dot(u, v), dot(u, u) - dot(v, v)) / 2;
  const across = u.map((value, node) => value * Math.cos(angle) + v[node] * Math.sin(angle));
  const down = u.map((value, node) => v[node] * Math.cos(angle) - value * Math.sin(angle));
  const facing = dot(across, supplies) > 0 ? -1 : 1;
  return { x: across.map((value) => facing * value), y: down };
}

function neighboursOf(count, links) {
  const neighbours = Array.from({ length: count }, () => []);
  for (const [from, to] of links) {
    neighbours[from].push(to);
    neighbours[to].push(from);
  }
  return neighbours;
}

// The number of hops to each node. Nodes out of reach count as just beyond the farthest.
function hopsFrom(start, count, neighbours) {
  const hops = new Int32Array(count).fill(-1);
  const queue = [start];
  hops[start] = 0;
  for (const node of queue) {
    for (const next of neighbours(node)) {
      if (hops[next] >= 0) continue;
      hops[next] = hops[node] + 1;
      queue.push(next);
    }
  }
  const beyond = hops[queue.at(-1)] + 1;
  return hops.map((distance) => (distance < 0 ? beyond : distance));
}

