// Charts the stock and the unmet demand in each period, for the picked product and one place or all.

const CHART = { width: 560, height: 220, left: 52, right: 8, top: 16, bottom: 30 };
const MOST_PERIOD_LABELS = 8;
const MOST_VALUE_LABELS = 16;

class Timeline {
  series = [
    { id: "stock-chart", title: "Stock at the end of each period", entries: records(data.stock).map((row) => [row.Node, row.Product, row.Period, row.Stock]) },
    { id: "unmet-chart", title: "Unmet demand", entries: data.hasCustomers ? nodes.filter((node) => node.could.startsWith("take")).map((node) => [node.name, node.product, node.period, shortfall(node.state)]) : [] },
  ].filter((series) => series.entries.length > 0);

  constructor() {
    this.isShown = isSolved && data.axes[1].length > 0 && this.series.length > 0;
    if (!this.isShown) return;
    byId("timeline-section").hidden = false;
    const places = new Set(this.series.flatMap((series) => series.entries.map(([place]) => place)));
    this.place = picker("place", "All places", [...places], () => this.refresh());
    this.refresh();
  }

  refresh() {
    if (!this.isShown) return;
    const isCounted = ([place, product]) => isPicked(product, "") && (!this.place.value || place === this.place.value);
    const charts = this.series.map(({ id, title, entries }) => {
      const byPeriod = groupBy(entries.filter(isCounted), ([, , period]) => period);
      const amounts = data.axes[1].map((period) => total((byPeriod.get(period) ?? []).map(([, , , amount]) => amount)) || "0");
      return html("figure", {}, html("figcaption", {}, title), barChart(id, title, amounts));
    });
    byId("charts").replaceChildren(...charts);
  }
}

function barChart(id, title, amounts) {
  const { width, height, left, right, top, bottom } = CHART;
  const [periods, floor] = [data.axes[1], height - bottom];
  const most = Math.max(1, extent(amounts.map(toNumber))[1]);
  const [down, slot] = [scaleOnto([0, most], floor, top), (width - left - right) / periods.length];
  const stride = Math.ceil(periods.length / MOST_PERIOD_LABELS);
  const parts = ticks([0, most]).flatMap((amount) => [
    svg("path", { class: "grid", d: `M${left} ${down(amount)}H${width - right}` }),
    svg("text", { class: "tick", x: left - 8, y: down(amount) + 4, "text-anchor": "end" }, compact(amount)),
  ]);
  periods.forEach((period, at) => {
    const [middle, y] = [left + (at + 0.5) * slot, down(toNumber(amounts[at]))];
    const style = picked.period && picked.period !== period ? "bar other" : "bar";
    parts.push(svg("rect", { class: style, x: middle - 0.35 * slot, y, width: 0.7 * slot, height: floor - y }, svg("title", {}, `${period}: ${amounts[at]}`)));
    if (periods.length <= MOST_VALUE_LABELS) parts.push(svg("text", { class: "value", x: middle, y: y - 4, "text-anchor": "middle" }, amounts[at]));
    if (at % stride === 0) parts.push(svg("text", { class: "tick", x: middle, y: floor + 18, "text-anchor": "middle" }, clipped(period, 11)));
  });
  return svg("svg", { id, viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": title }, ...parts);
}

// Fills the list of this id. Its value is empty for all.
function picker(id, all, choices, change) {
  byId(id).append(html("option", { value: "" }, all));
  for (const choice of choices) byId(id).append(html("option", { value: choice }, clipped(choice, 60)));
  byId(id).parentNode.hidden = choices.length === 0;
  byId(id).addEventListener("input", change);
  return byId(id);
}
