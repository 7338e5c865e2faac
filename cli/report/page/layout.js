// Lays a directed graph out in layers from left to right, by Sugiyama's method.
//
// A link gets a port of its own at each end, one row high, and a waypoint in each layer that it
// passes. So no line crosses a box, and no two labels share a place.

const ROW = 17;
const BOX_GAP = 9;
// With at most this many steps, all the last receivers stand in one layer.
const CHAIN_DEPTH = 3;

// Gives each box a `layer`, a `y` and a `height`, and each link its `points` from left to right.
// A box needs `lines`, the rows of its text. A link has `from` and `to`, one of which may be null.
function layOut(boxes, links) {
  const between = links.filter(({ from, to }) => from && to && from !== to);
  assignLayers(boxes, between);
  const layers = [];
  const add = (item) => {
    (layers[item.layer] ??= []).push(Object.assign(item, { left: [], right: [] }));
    return item;
  };
  boxes.forEach(add);
  for (const link of links) {
    if (!between.includes(link)) {
      link.points = [{ item: link.to ?? link.from }];
      link.points[0].item[link.from ? "right" : "left"].push(link.points[0]);
      continue;
    }
    link.isBackward = link.from.layer > link.to.layer;
    const [first, last] = link.isBackward ? [link.to, link.from] : [link.from, link.to];
    link.points = [];
    for (let item = first; item !== last; ) {
      const next = item.layer + 1 === last.layer ? last : add({ layer: item.layer + 1, lines: 0 });
      const [out, into] = [{ item, other: next }, { item: next, other: item }];
      item.right.push(out);
      next.left.push(into);
      link.points.push(out, into);
      item = next;
    }
  }
  const filled = Array.from(layers, (items) => items ?? []);
  placeRows(filled);
  return filled;
}

// Orders the boxes so that little flows backward (Eades, Lin and Smyth), and takes longest paths.
function assignLayers(boxes, links) {
  for (const box of boxes) Object.assign(box, { into: [], out: [], layer: 0, rank: null });
  for (const link of links) {
    link.from.out.push(link.to);
    link.to.into.push(link.from);
  }
  const open = (others) => others.filter((other) => other.rank === null).length;
  const urge = (box) => (open(box.into) === 0 ? Infinity : open(box.out) - open(box.into) + box.role);
  const order = [];
  for (let left = [...boxes]; left.length > 0; left = left.filter((box) => box.rank === null)) {
    const sources = left.filter((box) => urge(box) === Infinity);
    const next = sources.length > 0 ? sources : [left.reduce((best, box) => (urge(box) > urge(best) ? box : best))];
    for (const box of next) box.rank = order.push(box);
  }
  const neighbours = (box, sign) => [...box.into, ...box.out].filter((other) => sign * (other.rank - box.rank) > 0);
  for (const box of order) box.layer = Math.max(0, ...neighbours(box, -1).map((other) => other.layer + 1));
  // A box whose lanes are drawn on one side only stays with its kind.
  const last = Math.max(0, ...boxes.map((box) => box.layer));
  for (const box of order.reverse()) {
    const later = neighbours(box, 1);
    if (later.length > 0 && box.role <= 0) box.layer = Math.min(...later.map((other) => other.layer)) - 1;
    else if (later.length === 0 && box.role < 0 && last <= CHAIN_DEPTH) box.layer = last;
    else if (later.length === 0 && box.into.length === 0 && box.role <= 0) box.layer = box.role < 0 ? last : last >> 1;
  }
}

// Each item moves to the mean height of its neighbours, as far as the others in its layer leave room.
function placeRows(layers) {
  const items = layers.flat();
  for (const item of items) {
    const rows = Math.max(item.left.length, item.right.length, item.lines);
    item.height = item.lines > 0 ? rows * ROW + 6 : 2;
  }
  const middle = (item) => item.y + item.height / 2;
  const pull = (item, sides) => {
    const others = sides.flatMap((side) => item[side]).filter((port) => port.other);
    return others.length > 0 ? others.reduce((sum, port) => sum + middle(port.other), 0) / others.length : middle(item);
  };
  for (const layer of layers) stack(layer, () => 0);
  for (let sweep = 0; sweep < 24; sweep++) {
    const sides = sweep < 20 ? [sweep % 2 ? "right" : "left"] : ["left", "right"];
    for (const layer of sweep % 2 ? [...layers].reverse() : layers) {
      const wanted = new Map(layer.map((item) => [item, pull(item, sides)]));
      stack(layer.sort((one, other) => wanted.get(one) - wanted.get(other)), (item) => wanted.get(item));
    }
  }
  const [top] = extent(items.map((item) => item.y));
  for (const item of items) item.y += BOX_GAP - top;
  for (const item of items) {
    for (const ports of [item.left, item.right]) {
      const height = (port) => (port.other ? middle(port.other) : 1e9);
      ports.sort((one, other) => height(one) - height(other));
      ports.forEach((port, rank) => (port.y = middle(item) + (rank - (ports.length - 1) / 2) * ROW));
    }
  }
}

// Keeps the order, and the least squared distance from the wanted heights (pool adjacent violators).
function stack(items, wanted) {
  const blocks = [];
  let offset = 0;
  for (const item of items) {
    item.y = offset;
    let block = { items: [item], sum: wanted(item) - item.height / 2 - offset };
    const shift = ({ items, sum }) => sum / items.length;
    while (blocks.length > 0 && shift(blocks.at(-1)) >= shift(block)) {
      const before = blocks.pop();
      block = { items: before.items.concat(block.items), sum: before.sum + block.sum };
    }
    blocks.push(block);
    offset += item.height + BOX_GAP;
  }
  for (const { items, sum } of blocks) for (const item of items) item.y += sum / items.length;
}
