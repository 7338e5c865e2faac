// The table of players. It sorts and filters them all, and shows one page at a time.

const PAGE_ROWS = 50;
const PRINTED_ROWS = 500;

function playerColumns() {
  const names = new Intl.Collator("en", { numeric: true });
  const text = (title, of) => ({ title, cell: (player) => clipped(of(player), 80), key: of, compare: names.compare });
  const figure = (title, figures) => ({ title, style: "number", cell: (player) => figures[player], key: (player) => toNumber(figures[player]) });
  const standing = (player) => `${standingOf(player).sign} ${data.breaches[player] ?? standingOf(player).words}`;
  return [
    text("Player", (player) => data.ids[player]),
    isNetwork && text("From", (player) => data.nodes[data.from[player]]),
    isNetwork && text("To", (player) => data.nodes[data.to[player]]),
    isSolved && figure("Flow", data.flows),
    { title: "Bounds", style: "number", cell: boundsOf, key: (player) => toNumber(data.upper[player]) },
    isSolved && figure("Cost", data.costs),
    hasIdeals && figure("Ideal flow", data.idealFlows),
    hasIdeals && figure("Ideal cost", data.idealCosts),
    { title: "Cost curve", cell: sparkline },
    isSolved && { title: "Standing", style: "standing", cell: standing, key: (player) => data.standings[player] },
  ].filter(Boolean);
}

class PlayerTable {
  columns = playerColumns();
  order = everyone;
  shown = everyone;
  first = 0;
  pageRows = PAGE_ROWS;
  selected = null;

  constructor(counts, select) {
    this.select = select;
    const present = STANDINGS.filter((_, standing) => counts[standing] > 0).reverse();
    this.filters = [
      ["everyone", () => true],
      ...present.map((standing) => [standing.words, (player) => standingOf(player) === standing]),
      ...(isSolved ? [["carries flow", carriesFlow]] : []),
    ];
    byId("show").replaceChildren(...this.filters.map(([words]) => html("option", {}, words)));
    byId("players").tHead.rows[0].replaceChildren(...this.columns.map((column) => this.heading(column)));
    for (const control of ["search", "show"]) byId(control).addEventListener("input", () => this.filter());
    byId("previous").addEventListener("click", () => this.show(this.first - PAGE_ROWS));
    byId("next").addEventListener("click", () => this.show(this.first + PAGE_ROWS));
    let firstOnScreen = 0;
    addEventListener("beforeprint", () => {
      [firstOnScreen, this.pageRows] = [this.first, PRINTED_ROWS];
      this.show(0);
    });
    addEventListener("afterprint", () => {
      this.pageRows = PAGE_ROWS;
      this.show(firstOnScreen);
    });
  }

  heading(column) {
    const heading = html("th", { scope: "col", class: column.style === "number" ? "number" : "" });
    heading.append(column.key ? html("button", { type: "button" }, column.title) : column.title);
    if (column.key) heading.addEventListener("click", () => this.sortBy(column));
    return heading;
  }

  // A second click on the same column reverses it.
  sortBy(column) {
    const headings = [...byId("players").tHead.rows[0].cells];
    const heading = headings[this.columns.indexOf(column)];
    const direction = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    for (const other of headings) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", direction > 0 ? "ascending" : "descending");
    const keys = everyone.map(column.key);
    const compare = column.compare ?? ((one, other) => (one > other) - (one < other));
    this.order = [...everyone].sort((one, other) => direction * compare(keys[one], keys[other]));
    this.filter();
  }

  filter() {
    const wanted = byId("search").value.trim().toLowerCase();
    const [, passes] = this.filters[byId("show").selectedIndex];
    const names = (player) => [data.ids[player], data.nodes[data.from[player]], data.nodes[data.to[player]]];
    const isFound = (player) => !wanted || names(player).some((name) => name?.toLowerCase().includes(wanted));
    this.shown = this.order.filter((player) => passes(player) && isFound(player));
    this.show(0);
  }

  show(first) {
    this.first = first;
    const page = this.shown.slice(first, first + this.pageRows);
    byId("players").tBodies[0].replaceChildren(...page.map((player) => this.row(player)));
    const range = `${(first + 1).toLocaleString("en")} to ${(first + page.length).toLocaleString("en")} of `;
    byId("range").textContent = (page.length < this.shown.length ? range : "") + counted(this.shown.length, "player");
    byId("previous").disabled = first === 0;
    byId("next").disabled = first + page.length >= this.shown.length;
    for (const button of ["previous", "next"]) byId(button).hidden = everyone.length <= PAGE_ROWS;
    this.mark(this.selected);
  }

  row(player) {
    const cells = this.columns.map((column) => html("td", { class: column.style ?? "" }, column.cell(player)));
    const row = html("tr", { class: standingOf(player).style, tabindex: 0, "data-player": player }, ...cells);
    const choose = () => {
      this.select(player);
      byId("player-section").scrollIntoView({ block: "nearest" });
    };
    row.addEventListener("click", choose);
    row.addEventListener("keydown", (event) => event.key === "Enter" && choose());
    return row;
  }

  mark(player) {
    this.selected = player;
    for (const row of byId("players").tBodies[0].rows) row.classList.toggle("selected", row.dataset.player === String(player));
  }
}

