// Triples as a drawing. D3 lays it out, and handles dragging and zooming.

import { ask } from "./api.js";
import { byId, counted, fill } from "./dom.js";
import { kindOf, nameOf } from "./terms.js";

const TYPE = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>";
const MOST_AT_ONCE = 150;
const HEIGHT = 24;
const svg = d3.select("#drawing");
svg.append("marker")
  .attr({ id: "arrow", viewBox: "0 0 10 10", refX: 10, refY: 5, markerWidth: 8, markerHeight: 8, orient: "auto" })
  .append("path").attr("d", "M0 0 10 5 0 10z");
const canvas = svg.append("g");
const zoom = d3.behavior.zoom().scaleExtent([0.05, 4])
  .on("zoom", () => canvas.attr("transform", `translate(${d3.event.translate}) scale(${d3.event.scale})`));
svg.call(zoom).on("dblclick.zoom", null);
const force = d3.layout.force().size([0, 0]).charge(-1100).gravity(0.06).linkStrength(0.6);
const drag = d3.behavior.drag().origin((node) => node).on("dragstart", () => d3.event.sourceEvent.stopPropagation())
  .on("drag", (node) => {
    Object.assign(node, { x: d3.event.x, y: d3.event.y, px: d3.event.x, py: d3.event.y, fixed: true });
    place();
  });
let triples, nodes, opened, isCut;

export function showGraph(result, centre) {
  [triples, nodes, opened, isCut] = [new Map(), new Map(), new Set([centre]), false];
  byId("graph").showModal();
  add(result);
}

function add({ rows, added, more }) {
  const fresh = rows.map((cells, at) => [cells.map(({ term }) => term).join(" "), { cells, isAdded: added?.[at] }])
    .filter(([key]) => !triples.has(key));
  fresh.slice(0, MOST_AT_ONCE).forEach(([key, triple]) => triples.set(key, triple));
  isCut ||= more || fresh.length > MOST_AT_ONCE;
  draw();
}

async function expand(node) {
  if (d3.event.defaultPrevented || kindOf(node.cell) !== "iri") return;
  const mine = triples;
  fill("graph-status", "Looking for neighbours…");
  try {
    const found = await ask("term", [["term", node.cell.term]]);
    if (triples !== mine) return;
    opened.add(node.cell.term);
    add(found);
    byId("graph-status").append(...found.warnings.map((text) => ` Warning: ${text}`));
  } catch (error) {
    fill("graph-status", error.message);
  }
}

// A literal is a node for each triple, since sharing a value links nothing. Triples between two nodes share an edge,
// which is named after the stated ones. An entailed inverse joins the edge that is already there.
function edgesOf(shown) {
  const nodeOf = (cell, key, near) => {
    const angle = nodes.size * 2.4; // the golden angle spreads new nodes evenly, and the same way each time
    const start = { x: (near?.x ?? 0) + 100 * Math.cos(angle), y: (near?.y ?? 0) + 100 * Math.sin(angle) };
    return nodes.get(key) ?? nodes.set(key, { cell, ...start }).get(key);
  };
  const edges = new Map();
  const statedFirst = shown.toSorted(([, a], [, b]) => Boolean(a.isAdded) - Boolean(b.isAdded));
  for (const [key, { cells, isAdded }] of statedFirst) {
    const [subject, predicate, object] = cells;
    const objectKey = kindOf(object) === "literal" ? key : object.term;
    const source = nodeOf(subject, subject.term, nodes.get(objectKey));
    const [pair, reverse] = [`${subject.term} ${objectKey}`, `${objectKey} ${subject.term}`];
    const edge = edges.get(pair) || (isAdded && edges.get(reverse))
      || edges.set(pair, { source, target: nodeOf(object, objectKey, source), names: [], lines: [], isAdded }).get(pair);
    if (!isAdded || !edge.names.length) edge.names.push(predicate.term === TYPE ? "a" : nameOf(predicate));
    edge.lines.push(`${cells.map(nameOf).join("  ")}${isAdded ? "  (entailed)" : ""}`);
  }
  return [...edges.values()];
}

function draw() {
  const shown = [...triples].filter(([, { cells: [, predicate, object] }]) =>
    (byId("graph-types").checked || predicate.term !== TYPE) && (byId("graph-literals").checked || kindOf(object) !== "literal"));
  const edges = edgesOf(shown);
  const ends = [...new Set(edges.flatMap(({ source, target }) => [source, target]))];
  const size = `${counted(shown.length, "triple")}${isCut ? ", and more left out" : ""}`;
  fill("graph-status", `${size}. Dashed ones are entailed. Click a node to add its neighbours.`);
  canvas.selectAll("*").remove();
  const edge = canvas.selectAll(".edge").data(edges).enter().append("g").attr("class", (e) => (e.isAdded ? "edge added" : "edge"));
  edge.append("path").attr("marker-end", "url(#arrow)");
  edge.append("text").text(captionOf);
  edge.append("title").text((e) => e.lines.join("\n"));
  const node = canvas.selectAll(".node").data(ends).enter().append("g")
    .attr({ class: ({ cell }) => `node ${kindOf(cell)}${opened.has(cell.term) ? " opened" : ""}`, tabindex: 0 })
    .on("click", expand).on("keydown", (end) => d3.event.key === "Enter" && expand(end)).call(drag);
  node.append("title").text(({ cell }) => cell.term);
  const box = node.append("rect");
  node.append("text").text(({ cell }) => clipped(nameOf(cell))).each(function (end) {
    end.width = this.getComputedTextLength() + 20;
  });
  box.attr({ x: (n) => -n.width / 2, y: -HEIGHT / 2, width: (n) => n.width, height: HEIGHT, rx: ({ cell }) => (kindOf(cell) === "literal" ? 3 : 12) });
  force.nodes(ends).links(edges).linkDistance((e) => 150 + (e.source.width + e.target.width) / 4 + 2 * captionOf(e).length).start();
  while (!force.tick());
  separate(ends);
  place();
  fit();
}

const clipped = (text) => (text.length > 36 ? `${text.slice(0, 35)}…` : text);

const captionOf = ({ names, lines }) => clipped(names.join(", ")) + (lines.length > names.length ? ` +${lines.length - names.length}` : "");

// The layout takes nodes for points, so their boxes may overlap.
function separate(ends) {
  for (let round = 0, moved = true; moved && round < 50; round++) {
    moved = false;
    ends.sort((a, b) => a.y - b.y).forEach((upper, at) => {
      for (const lower of ends.slice(at + 1)) {
        const overlap = HEIGHT + 4 - (lower.y - upper.y);
        if (overlap < 1) break;
        if (Math.abs(upper.x - lower.x) > (upper.width + lower.width) / 2) continue;
        [upper.y, lower.y, moved] = [upper.y - overlap / 2, lower.y + overlap / 2, true];
      }
    });
  }
}

// Edges bend to the right, so that the two directions between a pair stay apart.
function place() {
  canvas.selectAll(".node").attr("transform", ({ x, y }) => `translate(${x} ${y})`);
  canvas.selectAll(".edge").each(function ({ source, target }) {
    const [dx, dy] = [target.x - source.x, target.y - source.y];
    const length = Math.hypot(dx, dy) || 1;
    const bend = source === target
      ? { x: source.x, y: source.y - 70 }
      : { x: source.x + dx / 2 - (26 * dy) / length, y: source.y + dy / 2 + (26 * dx) / length };
    const [from, to] = [border(source, bend), border(target, bend)];
    if (source === target) [from.x, to.x] = [from.x - 14, to.x + 14];
    const middle = [(from.x + to.x) / 4 + bend.x / 2, (from.y + to.y) / 4 + bend.y / 2];
    d3.select(this).select("path").attr("d", `M${from.x} ${from.y}Q${bend.x} ${bend.y} ${to.x} ${to.y}`);
    d3.select(this).select("text").attr("transform", `translate(${middle}) rotate(${(Math.atan(dy / dx || 0) * 180) / Math.PI})`);
  });
}

function border({ x, y, width }, towards) {
  const [dx, dy] = [towards.x - x, towards.y - y];
  const share = Math.min(width / 2 / Math.abs(dx), HEIGHT / 2 / Math.abs(dy), 1);
  return { x: x + dx * share, y: y + dy * share };
}

function fit() {
  const [{ x, y, width, height }, room] = [canvas.node().getBBox(), svg.node().getBoundingClientRect()];
  const scale = Math.min(1.3, room.width / (width + 30), room.height / (height + 30));
  zoom.scale(scale).translate([room.width / 2 - scale * (x + width / 2), room.height / 2 - scale * (y + height / 2)]).event(svg);
}

byId("graph-types").onchange = byId("graph-literals").onchange = draw;
