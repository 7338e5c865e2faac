// The network as it is drawn: one box for each place and one link for each lane, over all that is picked.

const sharedLoads = records(data.loads);

class Scene {
  constructor() {
    const full = sharedLoads.filter((load) => load.Full === "yes" && isPicked(load.Product, load.Period));
    const [fullLanes, fullPlaces] = [true, false].map((areLanes) => new Set(full.filter((load) => (load.Shared === "lane") === areLanes).map((load) => load.Name)));
    const placeKey = (node) => (isPlanning ? nodes[node].name : node);
    const places = new Map();
    for (const [key, copies] of groupBy(allNodes, placeKey)) places.set(key, placeOf(copies, fullPlaces));
    this.placeAt = (node) => places.get(placeKey(node));
    this.places = [...places.values()];

    const shown = lanes.filter((lane) => isPicked(data.products[lane], data.periods[lane]));
    const laneKey = (lane) => (isPlanning ? JSON.stringify([data.ids[lane], placeKey(data.from[lane])]) : lane);
    this.lanes = [...groupBy(shown, laneKey).values()].map((players) => this.laneOf(players, fullLanes));
    for (const lane of this.lanes) for (const place of new Set([lane.from, lane.to])) place.lanes.push(lane);
  }

  laneOf(players, fullLanes) {
    const [first] = players;
    const flow = isSolved ? total(players.map((player) => data.flows[player])) : "";
    const limit = data.upper[first] === null ? boundsOf(first) : `up to ${data.upper[first]}`;
    return {
      players,
      id: data.ids[first],
      group: data.groups[first],
      from: this.placeAt(data.from[first]),
      to: this.placeAt(data.to[first]),
      flow,
      amount: isSolved ? Math.abs(toNumber(flow)) : 0,
      carries: players.some(carriesFlow),
      // Where products share a lane, its cost and its limit are in the table of loads.
      cost: isSolved && sharedLoads.length === 0 ? total(players.map((player) => data.costs[player]), money) : "",
      limit: isPlanning && (players.length > 1 || data.upper[first] === null) ? "" : limit,
      isFull: fullLanes.has(data.ids[first]) || players.some((player) => fullPlayers.has(player)),
      isBroken: players.some((player) => player in data.breaches),
      isBlamed: players.some((player) => blamedPlayers.has(player)),
    };
  }
}

function placeOf(copies, fullPlaces) {
  const own = copies.filter((node) => isPicked(nodes[node].product, nodes[node].period));
  const sum = (field) => total(own.map((node) => nodes[node][field]));
  const roles = copies.map((node) => data.nodeRoles[node]);
  const { name } = nodes[copies[0]];
  return {
    name,
    supplies: sum("supplies"),
    receives: sum("receives"),
    passes: sum("passes"),
    stock: picked.period || data.axes[1].length === 0 ? sum("stock") : "",
    could: own.length === 1 ? nodes[own[0]].could : "no limit",
    state: stateOf(own.map((node) => nodes[node].state), fullPlaces.has(name)),
    role: roles.includes(1) ? 1 : roles.includes(-1) ? -1 : 0,
    group: data.nodeGroups[copies[0]],
    isBlamed: own.some((node) => blamedNodes.has(node)),
    lanes: [],
  };
}

function shortfall(state) {
  return state.startsWith("short by ") ? state.slice("short by ".length) : "";
}

// The most pressing state of a place's copies.
function stateOf(states, isFull) {
  const short = total(states.map(shortfall));
  const isUnused = isSolved && states.every((state) => state === "unused");
  return states.find((state) => state.startsWith("past")) ?? (short ? `short by ${short}` : isFull || states.includes("full") ? "full" : isUnused ? "unused" : "");
}
