// The tables of nodes, players, rules, loads and stock. Each sorts and filters all its rows, and shows a page at a time.

const PAGE_ROWS = 25;
const PRINTED_ROWS = 500;
const LONGEST_TEXT = 2000;
const names = new Intl.Collator("en", { numeric: true });

const textColumn = (title, of) => ({ title, cell: (row) => clipped(of(row), LONGEST_TEXT), key: of, compare: names.compare, isSearched: true });
const figureColumn = (title, of) => ({ title, style: "number", cell: of, key: (row) => toNumber(of(row) || "0") || 0 });

const periodPositions = new Map(data.axes[1].map((period, at) => [period, at]));

// A table shows only the rows whose cells in these are picked.
function scopeColumns(product, period) {
  const inTime = (one, other) => (periodPositions.get(one) ?? -1) - (periodPositions.get(other) ?? -1);
  return [
    data.axes[0].length > 0 && { ...textColumn("Product", product), isPicked: (row) => isPicked(product(row), "") },
    data.axes[1].length > 0 && { ...textColumn("Period", period), compare: inTime, isPicked: (row) => isPicked("", period(row)) },
  ];
}

// A table that the Rust source wrote. Its last column may say what binds.
function listedTable(noun, { columns, rows }, word) {
  if (rows.length === 0) return null;
  const cells = (title) => {
    const at = columns.findIndex(([own]) => own === title);
    return (row) => rows[row][at] ?? "";
  };
  const [Product, Period] = scopeColumns(cells("Product"), cells("Period"));
  const shown = columns.map(([title, isFigure]) => ({ Product, Period })[title] || (isFigure ? figureColumn : textColumn)(title, cells(title)));
  const last = (row) => rows[row].at(-1);
  const filters = word ? [[word, (row) => last(row) === "yes"], ["broken", (row) => last(row) === "broken"]] : [];
  const style = (row) => (word && { yes: "binds", broken: "bad binds" }[last(row)]) ?? "";
  const amount = cells(columns.find(([, isFigure]) => isFigure)?.[0]);
  const urgency = (row) => (style(row) ? 0 : amount(row) === "0" ? 2 : 1);
  const order = rows.map((_, row) => row);
  if (rows.length > PAGE_ROWS && !["award", "bid"].includes(noun)) order.sort((one, other) => urgency(one) - urgency(other));
  return new PagedTable(noun, { order, columns: shown, filters, style });
}

function playerTable(choose) {
  const end = (ends) => (player) => (isLane(player) ? nodes[ends[player]].name : "");
  const standing = (player) => `${standingOf(player).sign} ${data.breaches[player] ?? standingOf(player).words}`;
  const columns = [
    textColumn("Player", (player) => data.ids[player]),
    isPlanning && textColumn("Kind", (player) => data.kinds[player]),
    data.groups.some(Boolean) && textColumn("Group", (player) => data.groups[player]),
    isNetwork && textColumn("From", end(data.from)),
    isNetwork && textColumn("To", end(data.to)),
    ...scopeColumns((player) => data.products[player], (player) => data.periods[player]),
    isSolved && figureColumn("Flow", (player) => data.flows[player]),
    { title: "Bounds", style: "number", cell: (player) => boundsOf(player) + (fullPlayers.has(player) ? ", full" : ""), key: (player) => toNumber(data.upper[player]) },
    isSolved && figureColumn("Cost", (player) => (shareCosts.has(player) ? "shared" : data.costs[player])),
    hasIdeals && figureColumn("Above ideal", (player) => data.aboveIdeal[player]),
    { title: "Cost curve", cell: sparkline },
    isSolved && data.showsIdeals && { title: "Standing", style: "standing", cell: standing, key: (player) => data.standings[player] },
  ];
  const filters = [
    ["carry flow", carriesFlow],
    ["full", (player) => fullPlayers.has(player)],
    ...STANDINGS.map((own) => [own.words, (player) => standingOf(player) === own]).reverse(),
  ];
  const order = isSolved && everyone.length > PAGE_ROWS ? data.worstFirst : everyone;
  return new PagedTable("player", { order, columns, filters, choose, style: (player) => standingOf(player).style });
}

function nodeTable(choose) {
  const field = (name) => (node) => nodes[node][name];
  const filled = (name) => nodes.some((node) => node[name]);
  const columns = [
    textColumn("Node", field("name")),
    ...scopeColumns(field("product"), field("period")),
    data.nodeGroups.some(Boolean) && textColumn("Group", (node) => data.nodeGroups[node]),
    ...[["Supplies", "supplies"], ["Receives", "receives"], ["Passes on", "passes"], ["Stock", "stock"]].map(([title, name]) => filled(name) && figureColumn(title, field(name))),
    { ...textColumn("Could", field("could")), isSearched: false },
    filled("state") && { ...textColumn("State", field("state")), style: "standing" },
  ];
  const filters = ["short", "full", "unused"].map((word) => [word, (node) => nodes[node].state.startsWith(word)]);
  const urgency = (node) => (blamedNodes.has(node) ? 0 : ["past", "short", "full", "", "unused"].indexOf(nodes[node].state.split(" ")[0]) + 1);
  const order = nodes.length > PAGE_ROWS ? [...allNodes].sort((one, other) => urgency(one) - urgency(other)) : allNodes;
  return new PagedTable("node", { order, columns, filters, choose, style: (node) => (urgency(node) < 3 ? "bad" : "") });
}

class PagedTable {
  first = 0;
  pageRows = PAGE_ROWS;
  selected = null;

  // It goes into the section that is named after `noun`.
  constructor(noun, { order, columns, filters, choose, style }) {
    Object.assign(this, { noun, order, choose, style, columns: columns.filter(Boolean) });
    this.filters = [["all", () => true], ...filters.filter(([, passes]) => order.some(passes))];
    this.search = html("input", { type: "search", placeholder: "a name" });
    this.choice = html("select", {}, ...this.filters.map(([words]) => html("option", {}, words)));
    this.range = html("span", { class: "range", role: "status" });
    this.buttons = ["Previous", "Next"].map((words) => html("button", { type: "button", class: words.toLowerCase() }, words));
    this.headings = this.columns.map((column) => this.heading(column));
    this.body = html("tbody");
    const controls = html("div", { class: "controls" }, html("label", {}, "Find ", this.search), html("label", {}, "Show ", this.choice), this.range, ...this.buttons);
    const table = html("table", { id: `${noun}s`, class: "paged" }, html("thead", {}, html("tr", {}, ...this.headings)), this.body);
    byId(`${noun}s-section`).append(controls, html("div", { class: "scroll" }, table));
    byId(`${noun}s-section`).hidden = false;

    for (const control of [this.search, this.choice]) control.addEventListener("input", () => this.filter());
    this.buttons.forEach((button, at) => button.addEventListener("click", () => this.show(this.first + (at ? PAGE_ROWS : -PAGE_ROWS))));
    let firstOnScreen = 0;
    addEventListener("beforeprint", () => {
      [firstOnScreen, this.pageRows] = [this.first, PRINTED_ROWS];
      this.show(0);
    });
    addEventListener("afterprint", () => {
      this.pageRows = PAGE_ROWS;
      this.show(firstOnScreen);
    });
    this.filter();
  }

  heading(column) {
    const heading = html("th", { scope: "col", class: column.style === "number" ? "number" : "" });
    heading.append(column.key ? html("button", { type: "button" }, column.title) : column.title);
    if (column.key) heading.addEventListener("click", () => this.sortBy(column, heading));
    return heading;
  }

  // A second click on the same column reverses it.
  sortBy(column, heading) {
    const direction = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    for (const other of this.headings) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", direction > 0 ? "ascending" : "descending");
    const keys = new Map(this.order.map((row) => [row, column.key(row)]));
    const compare = column.compare ?? ((one, other) => (one > other) - (one < other));
    this.order = [...this.order].sort((one, other) => direction * compare(keys.get(one), keys.get(other)) || one - other);
    this.filter();
  }

  filter() {
    const wanted = this.search.value.trim().toLowerCase();
    const [, passes] = this.filters[this.choice.selectedIndex];
    const searched = this.columns.filter((column) => column.isSearched);
    const isFound = (row) => !wanted || searched.some((column) => column.key(row).toLowerCase().includes(wanted));
    this.shown = this.order.filter((row) => passes(row) && this.columns.every((column) => column.isPicked?.(row) ?? true) && isFound(row));
    this.show(0);
  }

  show(first) {
    this.first = first;
    const page = this.shown.slice(first, first + this.pageRows);
    this.body.replaceChildren(...page.map((row) => this.row(row)));
    const range = `${(first + 1).toLocaleString("en")} to ${(first + page.length).toLocaleString("en")} of `;
    this.range.textContent = (page.length < this.shown.length ? range : "") + counted(this.shown.length, this.noun);
    [this.buttons[0].disabled, this.buttons[1].disabled] = [first === 0, first + page.length >= this.shown.length];
    for (const button of this.buttons) button.hidden = this.order.length <= PAGE_ROWS;
    this.mark(this.selected);
  }

  row(row) {
    const cells = this.columns.map((column) => html("td", { class: column.style ?? "" }, column.cell(row)));
    const element = html("tr", { class: this.style(row), "data-row": row }, ...cells);
    if (!this.choose) return element;
    element.tabIndex = 0;
    element.addEventListener("click", () => this.choose(row));
    element.addEventListener("keydown", (event) => event.key === "Enter" && this.choose(row));
    return element;
  }

  mark(row) {
    this.selected = row;
    for (const element of this.body.rows) element.classList.toggle("selected", element.dataset.row === String(row));
  }
}
