// Wires the parts together around one selected player: at first, the one who fares worst.

function start() {
  const counts = STANDINGS.map((_, standing) => data.standings.filter((own) => own === standing).length);
  byId("size").textContent = counted(everyone.length, "player") + (isNetwork ? `, ${counted(data.nodes.length, "node")}` : "");
  if (everyone.length === 0) return;

  const markOnOverview = isNetwork && !drawsAll ? prepareOverview() : null;
  const table = new PlayerTable(counts, select);
  function select(player) {
    if (isNetwork) drawNetwork(player, select);
    markOnOverview?.(player);
    drawPlayer(player);
    table.mark(player);
  }

  byId("network-section").hidden = !isNetwork;
  byId("overview-section").hidden = !markOnOverview;
  byId("player-section").hidden = byId("players-section").hidden = false;
  if (hasIdeals) {
    byId("ideal-note").textContent = data.knowsIdeals
      ? "A player's ideal is its cheapest flow among all feasible flows. On a curve, the dot is its flow and the diamond its ideal."
      : "The ideal shown is the player's cheapest flow within its own bounds, which the others may put out of reach. On a curve, the dot is its flow and the diamond its ideal.";
  }
  drawLegend(counts);
  if (isSolved && everyone.length > PAGE_ROWS) table.sortBy(table.columns.at(-1));
  else table.show(0);

  const cut = new Set(data.cut);
  const crossesCut = (player) => cut.has(data.from[player]) !== cut.has(data.to[player]);
  const worst = isSolved ? data.standings.indexOf(counts.findIndex((count) => count > 0)) : everyone.findIndex(crossesCut);
  select(worst >= 0 ? worst : (playersAt[data.cut[0]]?.[0] ?? 0));
}

start();
