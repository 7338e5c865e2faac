// Chooses what to draw: the whole plan if it is small, and otherwise its sum and one node's surroundings.

const WHOLE = { lanes: 320, nodes: 200 };
const NEARBY = { lanes: 45, ofTheCentre: 120 };
const MOST_KINDS = 12;
const ROLE_NOUNS = new Map([[1, "supplier"], [0, "junction"], [-1, "receiver"]]);

const amountOf = (lane) => (isSolved ? Math.abs(toNumber(data.flows[lane])) : 0);
const matters = (lane) => !isSolved || carriesFlow(lane) || lane in data.breaches;
const fits = (shown) => shown.length <= WHOLE.lanes && new Set(shown.flatMap(endsOf)).size <= WHOLE.nodes;

// A negative flow runs against its lane.
function endsOf(lane) {
  return isSolved && data.flows[lane].startsWith("-") ? [data.to[lane], data.from[lane]] : [data.from[lane], data.to[lane]];
}

// The lanes of a node, and then those that bring its goods and take them on, as far as there is room.
function surroundings(centre, isShown) {
  const byInterest = (one, other) => blamedPlayers.has(other) - blamedPlayers.has(one) || amountOf(other) - amountOf(one);
  const chosen = new Set(lanesAt[centre].filter(isShown).sort(byInterest).slice(0, NEARBY.ofTheCentre));
  const room = chosen.size + NEARBY.lanes;
  for (const lane of chosen) {
    endsOf(lane).forEach((node, end) => {
      const onward = lanesAt[node].filter((next) => isShown(next) && !chosen.has(next) && endsOf(next)[1 - end] === node);
      if (chosen.size + onward.length <= room) for (const next of onward) chosen.add(next);
    });
  }
  return [...chosen];
}

function boxOf(node) {
  const { name, supplies, receives, passes, could, state } = nodes[node];
  const amounts = [supplies && `supplies ${supplies}`, receives && `receives ${receives}`, passes && `passes on ${passes}`];
  const words = isSolved ? [...amounts, state] : [could !== "no limit" && `could ${could}`];
  const style = blamedNodes.has(node) || state.startsWith("past") ? "blamed" : state.split(" ")[0];
  const facts = words.filter(Boolean).map((fact) => clipped(fact, 32));
  return { texts: [clipped(name, 28), ...facts], title: name, style: `role${data.nodeRoles[node]} ${style}`, role: data.nodeRoles[node] };
}

function laneStyle(lane) {
  if (lane in data.breaches || blamedPlayers.has(lane)) return "broken";
  return !isSolved ? "unsolved" : fullPlayers.has(lane) ? "full" : carriesFlow(lane) ? "used" : "idle";
}

function laneLabel(lane, isParallel) {
  const limit = data.upper[lane] === null ? boundsOf(lane) : `up to ${data.upper[lane]}`;
  const amount = isSolved ? data.flows[lane].replace("-", "") : limit;
  const remark = lane in data.breaches ? " ✕" : fullPlayers.has(lane) ? " full" : "";
  return `${isParallel ? `${clipped(data.ids[lane], 16)}: ` : ""}${data.from[lane] === data.to[lane] ? "↻ " : ""}${amount}${remark}`;
}

class NetworkView {
  centre = blamedNodes.size > 0 ? data.blamedNodes[0] : this.busiest();

  constructor(select) {
    this.select = select;
    byId("network-title").textContent = isSolved ? "The plan" : "The network";
    byId("idle-control").hidden = lanes.every(matters);
    byId("idle").addEventListener("input", () => this.draw());
    byId("focus").addEventListener("input", () => {
      const wanted = byId("focus").value.trim().toLowerCase();
      const found = [(name) => name === wanted, (name) => name.includes(wanted)].map((test) => nodes.findIndex(({ name }) => test(name.toLowerCase())));
      if (wanted && found[1] >= 0) this.centreOn(found[0] >= 0 ? found[0] : found[1]);
    });
    byId("overview-section").hidden = !isSolved || fits(lanes.filter(matters));
    if (!byId("overview-section").hidden) drawOverview();
    this.draw();
  }

  busiest() {
    const load = (node) => lanesAt[node].reduce((sum, lane) => sum + amountOf(lane) + (lane in data.breaches) * 1e30, 0);
    const loads = allNodes.map((node) => (lanesAt[node].filter(matters).length <= NEARBY.lanes ? load(node) : 0));
    return loads.indexOf(extent(loads)[1]);
  }

  centreOn(node) {
    this.centre = node;
    if (!this.isWhole) this.draw();
  }

  draw() {
    const isShown = (lane) => byId("idle").checked || matters(lane);
    const all = lanes.filter(isShown);
    this.isWhole = fits(all);
    const shown = this.isWhole ? all : surroundings(this.centre, isShown);
    const unlinked = this.isWhole && nodes.length <= WHOLE.nodes ? allNodes.filter((node) => data.nodeRoles[node] || nodes[node].could !== "no limit") : [];
    const drawn = new Set([...shown.flatMap(endsOf), ...unlinked, ...(this.isWhole ? data.blamedNodes.slice(0, WHOLE.nodes) : [this.centre])]);
    const boxes = new Map([...drawn].map((node) => [node, { ...boxOf(node), choose: () => this.centreOn(node) }]));
    if (!this.isWhole) boxes.get(this.centre).style += " centre";
    const links = shown.map((lane) => {
      const [from, to] = endsOf(lane).map((node) => boxes.get(node));
      const isParallel = lanesAt[data.to[lane]].some((other) => other !== lane && data.from[other] === data.from[lane] && data.to[other] === data.to[lane]);
      const cost = isSolved ? `, carries ${data.flows[lane]} at a cost of ${data.costs[lane]}` : "";
      const title = `${data.ids[lane]}: ${from.title} → ${to.title}${cost}`;
      return { from, to, title, player: lane, label: laneLabel(lane, isParallel), amount: amountOf(lane), style: laneStyle(lane), choose: () => this.select(lane, true) };
    });
    const isDrawn = new Set(shown);
    for (const [node, box] of boxes) links.push(...stubs(node, box, (lane) => matters(lane) && !isDrawn.has(lane)));
    draw(byId("network"), [...boxes.values()], links);

    const part = `These are ${shown.length} of ${counted(all.length, "lane")}, around ${clipped(nodes[this.centre].name, 40)}. Click a node to draw around it. `;
    const labels = isSolved ? "The number at the end of a lane is what it carries." : "The label at the end of a lane is what it could carry.";
    byId("network-note").textContent = `${this.isWhole ? "" : part}${labels} Point at a node to pick out its lanes.`;
    byId("focus-control").hidden = this.isWhole;
    drawLegend(new Set(links.map((link) => link.style)));
  }

  mark(player) {
    for (const arc of byId("network").querySelectorAll(".arc")) arc.classList.toggle("selected", arc.dataset.player === String(player));
  }
}

// What a node's lanes that are not drawn bring and take, so that its figures add up.
function stubs(node, box, isLeftOut) {
  return [0, 1].flatMap((end) => {
    const own = lanesAt[node].filter((lane) => isLeftOut(lane) && endsOf(lane)[end] === node);
    const amount = own.reduce((sum, lane) => sum + amountOf(lane), 0);
    const label = `${isSolved ? `${figure(amount)} by ` : ""}${counted(own.length, "other lane")}`;
    return own.length > 0 ? [{ from: end ? null : box, to: end ? box : null, label, title: label, amount: 0, style: "stub" }] : [];
  });
}

// One box for each role, or for each role and group if those are few.
function drawOverview() {
  const keys = [(node) => `${data.nodeRoles[node]} ${data.nodeGroups[node]}`, (node) => `${data.nodeRoles[node]} `];
  const keyOf = keys.find((key) => new Set(allNodes.map(key)).size <= MOST_KINDS);
  const kinds = new Map();
  for (const node of allNodes) (kinds.get(keyOf(node)) ?? kinds.set(keyOf(node), []).get(keyOf(node))).push(node);
  const boxes = new Map();
  for (const [key, members] of kinds) {
    const [role, group] = [data.nodeRoles[members[0]], key.slice(key.indexOf(" ") + 1)];
    const sum = (field) => members.reduce((total, node) => total + toNumber(nodes[node][field] || "0"), 0);
    const states = ["short", "full", "unused"].map((word) => [word, members.filter((node) => nodes[node].state.startsWith(word)).length]);
    const texts = [
      counted(members.length, ROLE_NOUNS.get(role)) + (group ? ` in ${clipped(group, 24)}` : ""),
      members.slice(0, 3).map((node) => clipped(nodes[node].name, 12)).join(", ") + (members.length > 3 ? ", …" : ""),
      role === 0 ? "" : role > 0 ? `supply ${figure(sum("supplies"))}` : `receive ${figure(sum("receives"))}`,
      states.filter(([, count]) => count > 0).map(([word, count]) => `${count.toLocaleString("en")} ${word}`).join(", "),
    ];
    boxes.set(key, { texts: texts.filter(Boolean), title: texts[0], style: `role${role}`, role, links: new Map() });
  }
  for (const lane of lanes.filter(carriesFlow)) {
    const [from, to] = endsOf(lane).map((node) => boxes.get(keyOf(node)));
    const link = from.links.get(to) ?? from.links.set(to, { from, to, amount: 0, count: 0, style: "used" }).get(to);
    link.amount += amountOf(lane);
    link.count += 1;
  }
  const links = [...boxes.values()].flatMap((box) => [...box.links.values()]);
  for (const link of links) link.title = link.label = `${figure(link.amount)} on ${counted(link.count, "lane")}${link.from === link.to ? " among them" : ""}`;
  draw(byId("overview"), [...boxes.values()], links);
}

function drawLegend(styles) {
  const meanings = { used: "has room", full: "full", idle: "carries nothing", broken: isSolved ? "breaks a bound" : "a lane that the verdict names" };
  const sample = (style) => svg("svg", { class: `arc ${style}`, width: 36, height: 10 }, svg("path", { class: "line", d: "M0 5H36", "stroke-width": 4 }));
  const entries = Object.keys(meanings).filter((style) => styles.has(style)).map((style) => html("li", {}, sample(style), meanings[style]));
  if (blamedNodes.size > 0) entries.push(html("li", {}, "A heavy frame marks a node that the verdict names."));
  byId("legend").replaceChildren(...entries);
}
