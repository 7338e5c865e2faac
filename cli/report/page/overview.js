// A map of a network that is too large to draw arc by arc.

const PIVOTS = 12;
const MOST_MAP_ARCS = 20000;
const MOST_MAP_CROSSES = 300;

// Pivot MDS: the two main axes of the nodes' distances from a few far-apart nodes.
function mapCoordinates() {
  const count = data.nodes.length;
  const neighbours = playersAt.map((players, node) => players.map((player) => otherEnd(player, node)));
  const nearest = new Float64Array(count).fill(Infinity);
  const columns = [];
  for (let pivot = 0; columns.length < PIVOTS; pivot = nearest.indexOf(extent(nearest)[1])) {
    const hops = hopsFrom(pivot, count, (node) => neighbours[node]);
    hops.forEach((distance, node) => (nearest[node] = Math.min(nearest[node], distance)));
    const mean = hops.reduce((sum, distance) => sum + distance, 0) / count;
    columns.push(Float64Array.from(hops, (distance) => distance - mean));
  }
  const dot = (one, other) => one.reduce((sum, value, index) => sum + value * other[index], 0);
  const products = columns.map((one) => columns.map((other) => dot(one, other)));
  const axes = [];
  while (axes.length < 2) {
    let axis = columns.map((_, index) => Math.sin(1 + index * (axes.length + 1)));
    for (let round = 0; round < 100; round++) {
      axis = products.map((row) => dot(row, axis));
      for (const earlier of axes) {
        const shared = dot(axis, earlier);
        axis = axis.map((value, index) => value - shared * earlier[index]);
      }
      const length = Math.hypot(...axis) || 1;
      axis = axis.map((value) => value / length);
    }
    axes.push(axis);
  }
  return axes.map((axis) => neighbours.map((_, node) => axis.reduce((sum, weight, index) => sum + weight * columns[index][node], 0)));
}

// Paints the map once, and gives a function that marks a player on it.
function prepareOverview() {
  const canvas = byId("overview");
  const pen = canvas.getContext("2d", { willReadFrequently: true });
  const [x, y] = mapCoordinates().map((values, axis) => values.map(scaleOnto(values, 24, [canvas.width, canvas.height][axis] - 24)));
  const middle = (player) => [x, y].map((values) => (values[data.from[player]] + values[data.to[player]]) / 2);
  const thinned = (players, most) => players.filter((_, index) => index % Math.ceil(players.length / most) === 0);
  const segment = (fromX, fromY, toX, toY) => {
    pen.beginPath();
    pen.moveTo(fromX, fromY);
    pen.lineTo(toX, toY);
    pen.stroke();
  };

  const drawn = thinned(everyone, MOST_MAP_ARCS);
  pen.strokeStyle = `rgba(40, 70, 110, ${Math.max(0.05, Math.min(0.5, 8 / Math.sqrt(drawn.length)))})`;
  for (const player of drawn) segment(x[data.from[player]], y[data.from[player]], x[data.to[player]], y[data.to[player]]);
  pen.fillStyle = "rgba(28, 36, 48, 0.5)";
  x.forEach((across, node) => pen.fillRect(across - 1, y[node] - 1, 2, 2));
  [pen.strokeStyle, pen.lineWidth] = ["#b0182b", 2.5];
  for (const [across, down] of thinned(Object.keys(data.breaches), MOST_MAP_CROSSES).map(middle)) {
    segment(across - 6, down - 6, across + 6, down + 6);
    segment(across - 6, down + 6, across + 6, down - 6);
  }
  const map = pen.getImageData(0, 0, canvas.width, canvas.height);
  return (player) => {
    pen.putImageData(map, 0, 0);
    for ([pen.strokeStyle, pen.lineWidth] of [["#ffe58a", 10], ["#1c2430", 4]]) {
      pen.beginPath();
      pen.arc(...middle(player), 18, 0, 2 * Math.PI);
      pen.stroke();
    }
  };
}

