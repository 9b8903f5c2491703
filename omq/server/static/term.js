// One term: its axioms and its triples, each with its proof a click away.

import { ask } from "./api.js";
import { openTab, reasons } from "./details.js";
import { button, byId, counted, element, fill, hint, notice } from "./dom.js";
import { showGraph } from "./graph.js";
import { kindOf, nameOf, termNode, termsIn } from "./terms.js";
import { counter, isInTree, reveal } from "./trees.js";

let asking;

// `list` gets a term and its kind, to open a query for its members.
export async function showTerm(term, list) {
  asking?.abort();
  const { signal } = (asking = new AbortController());
  openTab("term");
  fill("term", hint("Looking it up…"));
  try {
    fill("term", parts(await ask("term", [["term", term]], signal), list));
  } catch (error) {
    if (signal.aborted) return;
    fill("term", notice("error", error.message));
  }
  byId("term").scrollTop = 0;
  byId("details").scrollIntoView({ block: "nearest" });
}

function parts(found, list) {
  const { term: cell, axioms, usedIn, axiomsLeftOut, rows, added, more, warnings } = found;
  const { term } = cell;
  const kinds = ["class", "property"].filter((kind) => found.kinds.includes(kind) || isInTree(term, kind));
  const offers = kinds.flatMap((kind) => [
    button(kind === "class" ? "List members" : "List triples", () => list(cell, kind)),
    counter({ term, kind }, ""),
    isInTree(term, kind) && button("Show in tree", () => reveal(term, kind)),
  ]);
  const lines = rows.map((cells, place) => ({ cells, isAdded: added[place] }));
  const section = (title, className, items) =>
    items.length > 0 && [element("h2", {}, title), element("ul", { className }, items)];
  const triples = (isSubject) => lines.filter(({ cells }) => (cells[0].term === term) === isSubject).map((line) => triple(line, term));
  const axiom = (pieces) => element("li", {}, element("code", {}, termsIn(pieces)));
  return [
    element("div", { className: "heading" }, element("h2", {}, nameOf(cell)), element("code", {}, term.slice(1, -1))),
    element("div", { className: "offers" }, offers, rows.length > 0 && button("Graph", () => showGraph(found, term))),
    warnings.map((text) => notice("warning", text)),
    added.includes(null) && hint("It was too slow without reasoning to tell which triples are entailed."),
    !(rows.length + axioms.length + usedIn.length) && hint("No axiom and no triple of the default graph is about it."),
    section("Axioms", "axioms", axioms.map(axiom)),
    more && hint("These are some of its triples. A query can list them all."),
    section("As subject", "triples", triples(true)),
    section("As object", "triples incoming", triples(false)),
    section("Used in", "axioms", usedIn.map(axiom)),
    axiomsLeftOut > 0 && hint(`And ${counted(axiomsLeftOut, "more axiom")}, which \`omq rules\` lists.`),
  ];
}

function triple({ cells, isAdded }, term) {
  const mark = element("span", { className: "mark", title: isAdded ? "Entailed" : "" }, isAdded && "+");
  const proof = element("div", { className: "inline", hidden: true });
  const why = button("Why?", () => {
    proof.hidden = !proof.hidden;
    why.ariaExpanded = String(!proof.hidden);
    if (!proof.hidden) prove(cells, proof);
  }, { className: "plain", ariaExpanded: "false" });
  const others = cells[0].term === term ? cells.slice(1) : cells.slice(0, 2);
  return element("li", { className: isAdded ? "added" : "" }, mark, others.map(termNode), isAdded !== false && why, proof);
}

// A query cannot name a blank node, so that is a variable and its answer.
async function prove(cells, place) {
  const blanks = cells.flatMap((cell, at) => (kindOf(cell) === "blank" ? [["answer", `b${at}=${cell.term}`]] : []));
  const pattern = cells.map((cell, at) => (kindOf(cell) === "blank" ? `?b${at}` : cell.term)).join(" ");
  place.replaceChildren(hint("Looking for a proof…"));
  const shown = await ask("explain", [["query", `${blanks.length ? "SELECT *" : "ASK"} { ${pattern} }`], ...blanks])
    .then(reasons, (error) => notice("error", error.message));
  place.replaceChildren(element("div", {}, shown));
}
