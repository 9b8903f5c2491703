// Terms as the page shows them: by label, by short name or in full, and each a link to what is known of it.

import { element, remembered } from "./dom.js";

export const spelling = remembered("omq-spelling", "label");
const KINDS = { "<": "iri", _: "blank", '"': "literal" };
const cellOf = new WeakMap();

export const kindOf = ({ term }) => KINDS[term[0]];

export function nameOf(cell) {
  if (kindOf(cell) !== "iri" || spelling.value === "short") return cell.text;
  return spelling.value === "iri" ? cell.term : cell.label ?? readable(cell.text);
}

// In the end of an IRI, the last step comes first: it says most, and a narrow column cuts off the rest.
const readable = (text) => (text[0] === "…" ? text.replace(/^…[#/]?/, "").replace(/^(.+)[#/]([^#/]*\p{L}[^#/]*)$/u, "$2 ($1)") : text);

export function termNode(cell) {
  if (kindOf(cell) !== "iri") return element("span", { className: kindOf(cell) }, cell.text);
  const href = `#${new URLSearchParams({ term: cell.term })}`;
  const title = [cell.label, cell.term.slice(1, -1)].filter(Boolean).join("\n");
  const node = element("a", { className: "iri", href, title });
  cellOf.set(node, cell);
  spell(node);
  return node;
}

function spell(node) {
  node.textContent = nameOf(cellOf.get(node));
  node.classList.toggle("phrase", node.textContent.includes(" "));
}

// Text in which some pieces are terms.
export const termsIn = (pieces) => pieces.map((piece) => (typeof piece === "string" ? piece : termNode(piece)));

export function respell(value) {
  spelling.set(value);
  document.querySelectorAll("a.iri").forEach(spell);
}

// A click with a modifier key is the browser's, to open the link elsewhere.
export function onTermClick(open) {
  document.addEventListener("click", (event) => {
    const cell = cellOf.get(event.target);
    if (!cell || event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    open(cell.term);
  });
}

export const byName = new Intl.Collator("en", { numeric: true }).compare;
