// Wires the parts together around one selected player: at first, the one who fares worst.

function reveal(id, block) {
  byId(id).closest("details").open = true;
  byId(id).scrollIntoView({ block });
}

function offerToUnfold() {
  const button = byId("unfold");
  button.hidden = false;
  button.addEventListener("click", () => {
    const opens = button.textContent.startsWith("Open");
    for (const fold of document.querySelectorAll("details")) fold.open = opens;
    button.textContent = opens ? "Close all details" : "Open all details";
  });
}

// A bid has no curve to show, so a tender has tables in place of the players.
function startTender() {
  listedTable("award", data.awards);
  listedTable("bid", data.losses);
  listedTable("rule", data.rules, "bind");
  new NetworkView((bid) => {
    const search = byId(carriesFlow(bid) ? "awards-section" : "bids-section").querySelector("input");
    if (!search) return;
    search.value = data.ids[bid];
    search.dispatchEvent(new Event("input"));
    reveal(search.closest("details").id, "start");
  });
}

function start() {
  byId("size").textContent = data.size;
  offerToUnfold();
  if (everyone.length === 0) return;

  byId("network-section").hidden = !isNetwork;
  if (data.isTender) return startTender();
  byId("players-fold").hidden = false;
  const network = isNetwork ? new NetworkView(select) : null;
  const players = playerTable((player) => select(player, true));
  function select(player, isAsked) {
    drawPlayer(player);
    players.mark(player);
    if (!isAsked) return;
    network?.show(player);
    reveal("player-section", "nearest");
  }
  const tables = [players, listedTable("rule", data.rules, "bind"), listedTable("load", data.loads, "full"), listedTable("stock", data.stock)];
  if (isNetwork) {
    tables.push(nodeTable((node) => {
      network.centreOnNode(node);
      reveal("network-section", "start");
    }));
  }
  const timeline = new Timeline();
  ["product", "period"].forEach((axis, at) => {
    picker(axis, `All ${axis}s`, data.axes[at], () => {
      picked[axis] = byId(axis).value;
      for (const view of [network, timeline]) view.refresh();
      for (const table of tables) table?.filter();
    });
  });
  byId("scope").hidden = data.axes.every((names) => names.length === 0);
  if (hasIdeals) {
    const ideal = data.knowsIdeals
      ? "A player's ideal is its lowest cost in any feasible flow."
      : "The ideal here is a player's lowest cost within its own bounds. The rest of the model may put it out of reach.";
    const order = everyone.length > PAGE_ROWS ? " Those who pay most above it come first." : "";
    const parties = data.hasParties ? " A party's players share its standing, and their ideals are those of its best plan." : "";
    byId("ideal-note").textContent = `${ideal}${parties}${order} On a curve, the dot is the flow and the diamond the ideal.`;
  }
  select(data.worstFirst[0] ?? data.blamedPlayers[0] ?? 0, false);
}

start();
