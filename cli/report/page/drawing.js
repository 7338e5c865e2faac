// Draws boxes and links that `layOut` has placed.
//
// A box has `texts`, a `style` and a `title`. A link has a `label`, an `amount` that sets its width,
// a `style` and a `title`. Either may have a function `choose` for a click.

const BEND = { least: 50, most: 260 };
// A drawing that is too wide shrinks this far, and then scrolls.
const LEAST_ZOOM = 0.7;
const pen = document.createElement("canvas").getContext("2d");

function textWidth(text) {
  pen.font = "600 12px system-ui, sans-serif";
  return pen.measureText(text).width;
}

function draw(target, boxes, links) {
  for (const box of boxes) box.lines = box.texts.length;
  const layers = layOut(boxes, links);
  // A drawing that is folded away has no width of its own.
  const room = byId("more").clientWidth - 4;
  const widest = (texts) => Math.max(0, extent(texts.map(textWidth))[1]);
  const labelsAt = (layer, isLeft) => links.filter((link) => link.points.at(-1).item.layer === layer && isLeft === (link.points.length > 1 || !link.from));
  const columns = layers.map((items, layer) => {
    const [before, after] = [true, false].map((isLeft) => labelsAt(layer, isLeft)).map((own) => (own.length > 0 ? 26 + widest(own.map((link) => link.label)) : 8));
    return { before, after, width: 16 + widest(items.flatMap((item) => item.texts ?? [])) };
  });
  const fixed = columns.reduce((sum, { before, width, after }) => sum + before + width + after, 0);
  const bend = Math.max(BEND.least, Math.min(BEND.most, (room - fixed) / Math.max(1, layers.length - 1)));
  let right = -bend;
  for (const column of columns) {
    column.x = right + bend + column.before;
    right = column.x + column.width + column.after;
  }
  const heaviest = Math.max(1e-12, extent(links.map((link) => link.amount))[1]);
  const drawn = links.map((link) => drawLink(link, columns, 1.5 + (8 * link.amount) / heaviest));
  const [width, height] = [Math.max(0, right), Math.max(0, extent(layers.flat().map((item) => item.y + item.height))[1]) + BOX_GAP];
  const zoom = Math.max(LEAST_ZOOM, Math.min(1, room / width));
  target.parentNode.classList.toggle("wide", zoom * width > room + 1);
  fill(target, { width: zoom * width, height: zoom * height, viewBox: `0 0 ${width} ${height}` }, []);
  target.replaceChildren(...drawn, ...boxes.map((box) => drawBox(box, columns[box.layer])));
  // Pointing at a box picks its links out from the rest.
  for (const box of boxes) {
    const light = (isOn) => {
      target.classList.toggle("dimmed", isOn);
      links.forEach((link, at) => drawn[at].classList.toggle("lit", isOn && (link.from === box || link.to === box)));
    };
    box.element.addEventListener("mouseenter", () => light(true));
    box.element.addEventListener("mouseleave", () => light(false));
  }
  target.classList.remove("dimmed");
}

function drawLink(link, columns, width) {
  const [first, last] = [link.points[0], link.points.at(-1)];
  const [start, end] = [columns[first.item.layer], columns[last.item.layer]];
  const leaves = start.x + start.width;
  let path = `M${leaves} ${first.y}`;
  let [tip, label] = [{ x: end.x, y: last.y, angle: 0 }, { x: end.x - 13, anchor: "end" }];
  if (link.points.length > 1) {
    for (let at = 0; at < link.points.length; at += 2) {
      const [out, into] = link.points.slice(at, at + 2);
      const [from, to] = [columns[out.item.layer], columns[into.item.layer]];
      const [left, right] = [from.x + from.width + from.after, to.x - to.before];
      path += `H${left}C${(left + right) / 2} ${out.y} ${(left + right) / 2} ${into.y} ${right} ${into.y}`;
    }
    path += `H${end.x - (link.isBackward ? 0 : 8)}`;
    if (link.isBackward) tip = { x: leaves, y: first.y, angle: 180 };
  } else if (link.from) {
    path += "h8";
    [tip, label] = [{ x: leaves + 16, y: first.y, angle: 0 }, { x: leaves + 20, anchor: "start" }];
  } else {
    path = `M${end.x - 12} ${last.y}h4`;
  }
  const [length, wing] = [textWidth(link.label) + 6, Math.min(7.5, 3.5 + width / 2)];
  const element = svg(
    "g",
    { class: `arc ${link.style}`, "data-player": link.player ?? "" },
    svg("title", {}, link.title),
    svg("path", { class: "target", d: path }),
    svg("path", { class: "line", d: path, "stroke-width": width }),
    svg("path", { class: "head", d: `M0 0L-10 ${wing}L-10 ${-wing}Z`, transform: `translate(${tip.x} ${tip.y}) rotate(${tip.angle})` }),
    svg("rect", { class: "tag", x: label.anchor === "end" ? label.x + 3 - length : label.x - 3, y: last.y - 7.5, width: length, height: 15, rx: 3 }),
    svg("text", { x: label.x, y: last.y + 4, "text-anchor": label.anchor }, link.label),
  );
  if (link.choose) element.addEventListener("click", link.choose);
  return element;
}

function drawBox(box, { x, width }) {
  const top = box.y + (box.height - box.lines * ROW) / 2 + 13;
  const texts = box.texts.map((text, line) => svg("text", { class: line === 0 ? "name" : "amount", x: x + 8, y: top + line * ROW }, text));
  box.element = svg("g", { class: `node ${box.style}` }, svg("title", {}, box.title), svg("rect", { x, y: box.y, width, height: box.height, rx: 4 }), ...texts);
  if (box.choose) box.element.addEventListener("click", box.choose);
  return box.element;
}
