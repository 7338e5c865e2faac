// The report's data, and the helpers that every part of the page uses.
// Users' text enters the page only as text nodes.
"use strict";

const data = JSON.parse(document.getElementById("data").textContent);
const everyone = data.ids.map((_, player) => player);
const isSolved = data.flows.length > 0;
const isNetwork = data.nodes.length > 0;
const hasIdeals = data.idealFlows.length > 0;
const isPlanning = data.kinds.length > 0;
// The arcs that are no stock. They are among the first players.
const lanes = everyone.slice(0, data.from.length).filter((player) => !isPlanning || data.kinds[player] === "lane");
const [shareLimits, shareCosts] = [new Set(data.shareLimits), new Set(data.shareCosts)];
const fullPlayers = new Set(data.full);
const [blamedNodes, blamedPlayers] = [new Set(data.blamedNodes), new Set(data.blamedPlayers)];
// The cells of a node are in the order of `nodes::COLUMNS` in the Rust source.
const nodes = data.nodes.map(([name, product, period, supplies, receives, passes, stock, could, state]) => ({ name, product, period, supplies, receives, passes, stock, could, state }));
const hiddenNodes = new Set(data.hiddenNodes);
const allNodes = nodes.map((_, node) => node).filter((node) => !hiddenNodes.has(node));

// What the reader has picked. Empty means all.
const picked = { product: "", period: "" };

// What has no product is shared by all of them, and what has no period spans them all.
function isPicked(product, period) {
  return (!picked.product || !product || product === picked.product) && (!picked.period || !period || period === picked.period);
}

function isLane(player) {
  return player < data.from.length && (!isPlanning || data.kinds[player] === "lane");
}

// The rows of a table that the Rust source wrote, as objects whose keys are its titles.
function records({ columns, rows }) {
  return rows.map((cells) => Object.fromEntries(columns.map(([title], at) => [title, cells[at]])));
}

// In the order of `Standing` in the Rust source: from worst to best.
const STANDINGS = [
  { style: "broken", sign: "✕", words: "breaks a bound" },
  { style: "unsatisfied", sign: "△", words: "not satisfied" },
  { style: "unproved", sign: "△", words: "not proved satisfied" },
  { style: "satisfied", sign: "✓", words: "satisfied" },
];
const UNSOLVED = { style: "unsolved", sign: "", words: "no flow was found" };

function standingOf(player) {
  return isSolved && data.showsIdeals ? STANDINGS[data.standings[player]] : UNSOLVED;
}

function carriesFlow(player) {
  return isSolved && data.flows[player] !== "0";
}

function boundsOf(player) {
  const upper = data.upper[player];
  if (shareLimits.has(player)) return "shared";
  if (upper === null && ["0", null].includes(data.lower[player])) return "no limit";
  if (data.lower[player] === null) return `up to ${upper}`;
  return data.lower[player] + (upper === null ? " or more" : ` to ${upper}`);
}

// A figure such as "2.5", "7/3", "~1.2e30", "$1,200.00" or "inf", as a double.
function toNumber(figure) {
  if (figure === null || figure === "inf") return Infinity;
  const [numerator, denominator = 1] = figure.replace(data.currency.join(""), "").replace(/[~%,\s]/g, "").split("/");
  return numerator / denominator;
}

// A sum that the page took in doubles.
function figure(sum) {
  const shown = Number(sum.toPrecision(12));
  const isExact = Math.abs(sum) < 1e12 && shown === Number(shown.toFixed(6));
  return isExact ? String(shown) : `~${Number(sum.toPrecision(6))}`;
}

// A sum of money that the page took, as the Rust source shows the others.
function money(sum) {
  const [before, after] = data.currency;
  const digits = Math.abs(sum).toLocaleString("en", { minimumFractionDigits: data.places, maximumFractionDigits: data.places });
  return `${sum < 0 ? "-" : ""}${before}${digits}${after && `\u00a0${after}`}`;
}

// The class that gives a group its colour.
function colourOf(group) {
  const at = data.palette.indexOf(group);
  return at >= 0 ? `group${at}` : data.palette.length > 0 ? "others" : "";
}

function counted(count, noun) {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

function clipped(text, length) {
  const letters = Array.from(text);
  return letters.length > length ? `${letters.slice(0, length - 1).join("")}…` : text;
}

// The least and the greatest value. Spreading 100,000 values into Math.min overflows the stack.
function extent(values) {
  let [least, most] = [Infinity, -Infinity];
  for (const value of values) {
    if (value < least) least = value;
    if (value > most) most = value;
  }
  return [least, most];
}

// A function that maps the span of `values` onto start..end.
function scaleOnto(values, start, end) {
  const [least, most] = extent(values);
  return (value) => start + (end - start) * (most - least > 1e-12 ? (value - least) / (most - least) : 0.5);
}

function groupBy(items, keyOf) {
  const groups = new Map();
  for (const item of items) {
    const key = keyOf(item);
    (groups.get(key) ?? groups.set(key, []).get(key)).push(item);
  }
  return groups;
}

// The sum of some figures, of which one stays exact.
function total(figures, show = figure) {
  const given = figures.filter(Boolean);
  return given.length > 1 ? show(given.reduce((sum, one) => sum + toNumber(one), 0)) : (given[0] ?? "");
}

const byId = (id) => document.getElementById(id);

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

function html(tag, attributes = {}, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

function svg(tag, attributes = {}, ...children) {
  return fill(document.createElementNS(byId("network").namespaceURI, tag), attributes, children);
}

