// Chooses what to draw: the whole plan if it is small, and otherwise its sum and one node's surroundings.

const WHOLE = { lanes: 320, nodes: 200 };
const NEARBY = { lanes: 45, ofTheCentre: 120 };
const MOST_KINDS = 12;
const ROLE_NOUNS = new Map([[1, "supplier"], [0, "junction"], [-1, "receiver"]]);

const matters = (lane) => !isSolved || lane.carries || lane.isBroken;
const fits = (shown) => shown.length <= WHOLE.lanes && new Set(shown.flatMap(endsOf)).size <= WHOLE.nodes;

// A negative flow runs against its lane.
function endsOf(lane) {
  return lane.flow.startsWith("-") ? [lane.to, lane.from] : [lane.from, lane.to];
}

// The lanes of a node, and then those that bring its goods and take them on, as far as there is room.
function surroundings(centre, isShown) {
  const byInterest = (one, other) => other.isBlamed - one.isBlamed || other.amount - one.amount;
  const chosen = new Set(centre.lanes.filter(isShown).sort(byInterest).slice(0, NEARBY.ofTheCentre));
  const room = chosen.size + NEARBY.lanes;
  for (const lane of chosen) {
    endsOf(lane).forEach((place, end) => {
      const onward = place.lanes.filter((next) => isShown(next) && !chosen.has(next) && endsOf(next)[1 - end] === place);
      if (chosen.size + onward.length <= room) for (const next of onward) chosen.add(next);
    });
  }
  return [...chosen];
}

function boxOf({ name, supplies, receives, passes, stock, could, state, role, isBlamed }) {
  const amounts = [supplies && `supplies ${supplies}`, receives && `receives ${receives}`, passes && `passes on ${passes}`, stock && `keeps ${stock}`];
  const words = isSolved ? [...amounts, state] : [could !== "no limit" && `could ${could}`];
  const style = isBlamed || state.startsWith("past") ? "blamed" : state.split(" ")[0];
  const facts = words.filter(Boolean).map((fact) => clipped(fact, 32));
  return { texts: [clipped(name, 28), ...facts], title: name, style: `role${role} ${style}`, role };
}

function laneStyle(lane) {
  if (lane.isBroken || lane.isBlamed) return "broken";
  return !isSolved ? "unsolved" : lane.isFull ? "full" : lane.carries ? "used" : "idle";
}

function laneLabel(lane) {
  const isParallel = lane.to.lanes.some((other) => other !== lane && other.from === lane.from && other.to === lane.to);
  const amount = isSolved ? lane.flow.replace("-", "") : lane.limit;
  const remark = lane.isBroken ? " ✕" : lane.isFull ? " full" : "";
  return `${isParallel ? `${clipped(lane.id, 16)}: ` : ""}${lane.from === lane.to ? "↻ " : ""}${amount}${remark}`;
}

class NetworkView {
  constructor(select) {
    this.select = select;
    byId("network-title").textContent = isSolved ? "The plan, drawn" : "The network, drawn";
    byId("idle").addEventListener("input", () => this.draw());
    byId("focus").addEventListener("input", () => {
      const wanted = byId("focus").value.trim().toLowerCase();
      const found = [(name) => name === wanted, (name) => name.includes(wanted)].map((test) => this.scene.places.find(({ name }) => test(name.toLowerCase())));
      if (wanted && found[1]) this.centreOn(found[0] ?? found[1]);
    });
    this.refresh();
  }

  // Draws what is picked now, around the same place as before.
  refresh() {
    const position = this.scene?.places.indexOf(this.centre);
    this.scene = new Scene();
    const { places, lanes } = this.scene;
    this.centre = places[position] ?? places.find((place) => place.isBlamed) ?? this.busiest();
    byId("idle-control").hidden = lanes.every(matters);
    byId("overview-section").hidden = !isSolved || fits(lanes.filter(matters));
    if (!byId("overview-section").hidden) drawOverview(this.scene);
    this.draw();
  }

  busiest() {
    const load = (place) => place.lanes.reduce((sum, lane) => sum + lane.amount + lane.isBroken * 1e30, 0);
    const loads = this.scene.places.map((place) => (place.lanes.filter(matters).length <= NEARBY.lanes ? load(place) : 0));
    return this.scene.places[loads.indexOf(extent(loads)[1])];
  }

  centreOn(place) {
    this.centre = place;
    if (!this.isWhole) this.draw();
  }

  centreOnNode(node) {
    this.centreOn(this.scene.placeAt(node));
  }

  draw() {
    const { places, lanes } = this.scene;
    const isShown = (lane) => byId("idle").checked || matters(lane);
    const all = lanes.filter(isShown);
    this.isWhole = fits(all);
    const shown = this.isWhole ? all : surroundings(this.centre, isShown);
    const unlinked = this.isWhole && places.length <= WHOLE.nodes ? places.filter((place) => place.role || place.stock || place.could !== "no limit") : [];
    const marked = this.isWhole ? places.filter((place) => place.isBlamed).slice(0, WHOLE.nodes) : [this.centre];
    const drawn = new Set([...shown.flatMap(endsOf), ...unlinked, ...marked]);
    const boxes = new Map([...drawn].map((place) => [place, { ...boxOf(place), choose: () => this.centreOn(place) }]));
    if (!this.isWhole) boxes.get(this.centre).style += " centre";
    const links = shown.map((lane) => {
      const [from, to] = endsOf(lane).map((place) => boxes.get(place));
      const carried = isSolved ? `, carries ${lane.flow}${lane.cost && ` at a cost of ${lane.cost}`}` : "";
      const choose = () => this.select(lane.players.find(carriesFlow) ?? lane.players[0], true);
      const title = `${lane.id}${lane.group && ` (${lane.group})`}: ${from.title} → ${to.title}${carried}`;
      return { from, to, title, choose, player: lane.players[0], label: laneLabel(lane), amount: lane.amount, state: laneStyle(lane), group: lane.group, style: `${laneStyle(lane)} ${colourOf(lane.group)}` };
    });
    const isDrawn = new Set(shown);
    for (const [place, box] of boxes) links.push(...stubs(place, box, (lane) => matters(lane) && !isDrawn.has(lane)));
    draw(byId("network"), [...boxes.values()], links);

    const part = `These are ${shown.length} of ${counted(all.length, "lane")}, around ${clipped(this.centre.name, 40)}. Click a node to draw around it. `;
    const labels = isSolved ? "The number at the end of a lane is what it carries." : "The label at the end of a lane is what it could carry.";
    byId("network-note").textContent = `${this.isWhole ? "" : part}${labels}${isSolved ? scopeNote() : ""} Point at a node to pick out its lanes.`;
    byId("focus-control").hidden = this.isWhole;
    drawLegend(byId("legend"), links);
  }

  // Marks a player's lane, and draws around it if it is out of sight.
  show(player) {
    const lane = this.scene.lanes.find((own) => own.players.includes(player));
    const drawn = () => [...byId("network").querySelectorAll(".arc")];
    const isIt = (arc) => arc.dataset.player === String(lane?.players[0]);
    if (lane && !drawn().some(isIt)) this.centreOn(lane.to);
    for (const arc of drawn()) arc.classList.toggle("selected", isIt(arc));
  }
}

function scopeNote() {
  const summed = ["product", "period"].filter((axis, at) => data.axes[at].length > 0 && !picked[axis]).map((axis) => `${axis}s`);
  const sums = summed.length > 0 ? ` Units are added up over all ${summed.join(" and ")}, and "full" holds for at least one.` : "";
  return sums + (picked.period ? " A flow belongs to the period in which it leaves." : "");
}

// What a node's lanes that are not drawn bring and take, so that its figures add up.
function stubs(place, box, isLeftOut) {
  return [0, 1].flatMap((end) => {
    const own = place.lanes.filter((lane) => isLeftOut(lane) && endsOf(lane)[end] === place);
    const amount = own.reduce((sum, lane) => sum + lane.amount, 0);
    const label = `${isSolved ? `${figure(amount)} by ` : ""}${counted(own.length, "other lane")}`;
    return own.length > 0 ? [{ from: end ? null : box, to: end ? box : null, label, title: label, amount: 0, style: "stub" }] : [];
  });
}

// One box for each role, or for each role and group if those are few.
function drawOverview({ places, lanes }) {
  const keys = [(place) => `${place.role} ${place.group}`, (place) => `${place.role} `];
  const keyOf = keys.find((key) => new Set(places.map(key)).size <= MOST_KINDS);
  const boxes = new Map();
  for (const [key, members] of groupBy(places, keyOf)) {
    const [{ role }, group] = [members[0], key.slice(key.indexOf(" ") + 1)];
    const sum = (field) => total(members.map((place) => place[field])) || "0";
    const states = ["short", "full", "unused"].map((word) => [word, members.filter((place) => place.state.startsWith(word)).length]);
    const texts = [
      counted(members.length, ROLE_NOUNS.get(role)) + (group ? ` in ${clipped(group, 24)}` : ""),
      members.slice(0, 3).map((place) => clipped(place.name, 12)).join(", ") + (members.length > 3 ? ", …" : ""),
      role === 0 ? "" : role > 0 ? `supply ${sum("supplies")}` : `receive ${sum("receives")}`,
      states.filter(([, count]) => count > 0).map(([word, count]) => `${count.toLocaleString("en")} ${word}`).join(", "),
    ];
    boxes.set(key, { texts: texts.filter(Boolean), title: texts[0], style: `role${role}`, role, links: new Map() });
  }
  for (const lane of lanes.filter((own) => own.carries)) {
    const [from, to] = endsOf(lane).map((place) => boxes.get(keyOf(place)));
    const colour = colourOf(lane.group);
    const key = `${keyOf(endsOf(lane)[1])} ${colour}`;
    const link = from.links.get(key) ?? from.links.set(key, { from, to, amount: 0, count: 0, state: "used", group: lane.group, style: `used ${colour}` }).get(key);
    link.amount += lane.amount;
    link.count += 1;
  }
  const links = [...boxes.values()].flatMap((box) => [...box.links.values()]);
  for (const link of links) link.title = link.label = `${figure(link.amount)} on ${counted(link.count, "lane")}${link.from === link.to ? " among them" : ""}`;
  draw(byId("overview"), [...boxes.values()], links);
  drawLegend(byId("overview-legend"), data.palette.length > 0 ? links : []);
}

// Where there are groups, a lane has the colour of its group, and its label says whether it is full.
function drawLegend(target, links) {
  const sample = (style) => svg("svg", { class: `arc ${style}`, width: 36, height: 10 }, svg("path", { class: "line", d: "M0 5H36", "stroke-width": 4 }));
  const entry = (style, words) => html("li", {}, sample(style), words);
  const coloured = new Set(links.filter((link) => ["used", "full", "unsolved"].includes(link.state)).map((link) => colourOf(link.group)));
  const groups = [...data.palette.map((group) => [colourOf(group), clipped(group, 40)]), ["others", "others"]].filter(([style]) => coloured.has(style));
  const meanings = { used: "has room", full: "full", idle: "carries nothing", broken: isSolved ? "breaks a bound" : "a lane that the verdict names" };
  const isShown = (state) => links.some((link) => link.state === state) && (groups.length === 0 || !["used", "full"].includes(state));
  const entries = [...groups, ...Object.entries(meanings).filter(([state]) => isShown(state))].map(([style, words]) => entry(style, words));
  if (blamedNodes.size > 0) entries.push(html("li", {}, "A heavy frame marks a node that the verdict names."));
  target.replaceChildren(...entries);
}
