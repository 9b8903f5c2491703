// The trees of classes and properties, and the search for a term. Only the branches that are open are built.

import { ask } from "./api.js";
import { button, byId, counted, element, fill, hint, notice } from "./dom.js";
import { byName, nameOf, termNode } from "./terms.js";

const AT_ONCE = 200;
const MANY_TERMS = 5000;
const opened = new Set(); // The paths of the open branches, which stay open when a tree is replaced.
const nodes = { class: new Map(), property: new Map() };
const BOTTOM = /^<http:\/\/www\.w3\.org\/2002\/07\/owl#(\w+)>$/;

export async function showTrees(terms) {
  const show = (hierarchy, note) => {
    for (const kind in nodes) {
      const roots = link(nodes[kind], terms.filter((cell) => cell.kind === kind), hierarchy[kind], kind);
      fill(`${kind}-tree`, note && hint(note), roots.length ? list(roots, branch, treesFirst) : hint("There are none."));
    }
  };
  try {
    if (terms.length > MANY_TERMS) show(await ask("stated"), "These are the stated links. The entailed ones are being worked out…");
    const hierarchy = await ask("hierarchy");
    show(hierarchy, hierarchy.mayLackLinks && "Some axioms are unused, so links may be missing.");
  } catch (error) {
    for (const kind in nodes) {
      const stated = byId(`${kind}-tree`).querySelector(".tree");
      fill(`${kind}-tree`, notice("error", error.message), button("Try again", () => showTrees(terms)), stated && [hint("These are the stated links."), stated]);
    }
  }
}

// Returns the roots, among which are the terms that only the data has.
function link(byTerm, cells, entries, kind) {
  const add = (cell) => byTerm.set(cell.term, { ...cell, kind, parents: [], children: [], equivalents: [] });
  cells.forEach(add);
  for (const [term] of entries) if (!byTerm.has(term)) add({ term, text: term.replace(BOTTOM, "owl:$1") });
  const at = (place) => byTerm.get(entries[place][0]);
  entries.forEach(([, parents, equivalents], place) => {
    Object.assign(at(place), { parents: parents.map(at), equivalents: equivalents.map(at) });
    parents.forEach((parent) => at(parent).children.push(at(place)));
  });
  return [...byTerm.values()].filter((node) => !node.parents.length);
}

const sorted = (items) => items.map((item) => [nameOf(item), item]).sort(([a], [b]) => byName(a, b)).map(([, item]) => item);

const treesFirst = (roots) => sorted(roots).sort((a, b) => !a.children.length - !b.children.length);

function list(items, build, order = sorted) {
  const [rest, whole] = [order(items), element("ul", { className: "tree" })];
  const more = element("li", {});
  whole.showMore = () => {
    more.remove();
    whole.append(...rest.splice(0, AT_ONCE).map((item) => build(item)));
    more.replaceChildren(button(`${rest.length.toLocaleString("en")} more`, whole.showMore, { className: "plain" }));
    if (rest.length) whole.append(more);
    return rest.length > 0;
  };
  whole.showMore();
  return whole;
}

function branch(node, above = "") {
  const path = above + node.term;
  const twist = node.children.length
    ? button("", () => item.setOpen(twist.ariaExpanded !== "true"), { ariaExpanded: "false", ariaLabel: `Below ${nameOf(node)}` })
    : element("span", {});
  twist.className = "twist";
  const same = node.equivalents.length > 0 && element("span", { className: "hint", title: `Equivalent to ${node.equivalents.map(nameOf).join(", ")}` }, "≡");
  const item = element("li", { node }, element("div", { className: "branch" }, twist, termNode(node), same, counter(node)));
  item.setOpen = (isOpen) => {
    twist.ariaExpanded = String(isOpen);
    if (item.children.length === 1) item.append(list(node.children, (child) => branch(child, path)));
    item.lastChild.hidden = !isOpen;
    opened[isOpen ? "add" : "delete"](path);
  };
  if (opened.has(path) && node.children.length) item.setOpen(true);
  return item;
}

export function counter({ term, kind }, className = "plain uncounted") {
  const count = async () => {
    shown.textContent = "…";
    shown.classList.remove("uncounted");
    try {
      const { count, warnings } = await ask("count", [["term", term], ["kind", kind]]);
      const total = className.includes("plain") ? count.toLocaleString("en") : counted(count, kind === "class" ? "member" : "triple");
      Object.assign(shown, { textContent: warnings.length ? `≥ ${total}` : total, title: warnings.join("\n") });
    } catch (error) {
      Object.assign(shown, { textContent: "failed", title: error.message });
    }
  };
  const shown = button("Count", count, { className, title: kind === "class" ? "Count its members" : "Count its triples" });
  return shown;
}

export const isInTree = (term, kind) => nodes[kind].has(term);

// Opens the branches down to a term, by the first parent of each.
export function reveal(term, kind) {
  const path = [nodes[kind].get(term)];
  while (path[0].parents.length) path.unshift(path[0].parents[0]);
  byId(`${kind}-tab`).click();
  let item = byId(`${kind}-tree`);
  for (const node of path) {
    item.setOpen?.(true);
    const siblings = item.querySelector(".tree");
    const find = () => [...siblings.children].find((child) => child.node === node);
    while (!find() && siblings.showMore());
    item = find();
  }
  item.querySelector(".iri").focus();
  item.firstChild.scrollIntoView({ block: "center", inline: "end" });
}

export function searchAmong(terms) {
  const [box, found] = [byId("search"), byId("found")];
  const texts = terms.map((cell) => `${cell.label ?? ""} ${cell.text}`.toLowerCase());
  box.oninput = () => {
    const typed = box.value.trim();
    found.hidden = !typed;
    if (!typed) return;
    const words = typed.toLowerCase().split(/\s+/);
    const matches = terms.filter((_, place) => words.every((word) => texts[place].includes(word)));
    const [, iri] = typed.match(/^<?((?:https?|urn|file):[^\s<>]+)>?$/) ?? [];
    if (iri) matches.push({ term: `<${iri}>`, text: `<${iri}>`, kind: "other" });
    const shortestFirst = (items) => items.sort((a, b) => nameOf(a).length - nameOf(b).length);
    const line = (cell) =>
      element("li", { className: "branch" }, termNode(cell), cell.kind !== "other" && element("small", {}, cell.kind));
    fill("found", matches.length ? list(matches, line, shortestFirst) : hint("No term has that name or label."));
  };
  box.oninput();
  for (const tab of byId("library").querySelectorAll("[role=tab]")) {
    tab.addEventListener("click", () => ([box.value, found.hidden] = ["", true]));
  }
}
