// The table of results, and the line that sums it up.

import { button, byId, counted, duration, element, fill, moveByKeys } from "./dom.js";
import { byName, kindOf, nameOf, termNode } from "./terms.js";

const PAGE = 100;
const NUMBER = /^"([^"]*)"\^\^<http:\/\/www\.w3\.org\/2001\/XMLSchema#(decimal|double|float|\w*([iI]nteger|[iI]nt|[lL]ong|[sS]hort|[bB]yte))>$/;
const MOMENT = /^"([^"]*)"\^\^<http:\/\/www\.w3\.org\/2001\/XMLSchema#dateTime>$/;

export function summary({ form, rows, more, added, reasoning, seconds }) {
  const size = counted(rows.length, form === "select" ? "row" : "triple");
  const count = added?.filter(Boolean).length;
  const gain = form === "ask" ? "only by reasoning" : `${count?.toLocaleString("en")} added by reasoning`;
  return [
    element("strong", {}, form === "ask" ? "Answered" : more ? `First ${size}` : size),
    element("span", {}, `in ${duration(seconds.rewriting + seconds.execution)}`),
    count > 0 && element("span", { className: "badge" }, gain),
    count === 0 && reasoning && rows.length > 0 && element("span", {}, "· none added by reasoning"),
    added === null && element("span", {}, "· too slow without reasoning to tell which rows it added"),
    !reasoning && element("span", {}, "· without reasoning"),
  ];
}

// `onChoose` gets the cells of a row that is clicked; without it, rows cannot be chosen. `onMore` fetches more rows.
// The result keeps its `view`: the page, and the column and direction of sorting.
export function showTable(result, onChoose, onMore) {
  const { form, columns, rows, added, more } = result;
  if (form === "ask") return fill("rows", element("p", { className: "verdict" }, String(rows.length > 0)));
  const { page, column, direction } = (result.view ??= { page: 0 });
  const change = (view, focused) => {
    Object.assign(result.view, view);
    showTable(result, onChoose, onMore);
    byId(focused).focus();
  };
  const places = direction ? sortedPlaces(rows, column, direction) : [...rows.keys()];
  const shown = places.slice(page * PAGE, (page + 1) * PAGE);
  const heading = (name, at) => {
    const now = at === column ? direction : undefined;
    const next = { undefined: "ascending", ascending: "descending" }[now];
    const sort = button(name, () => change({ page: 0, column: at, direction: next }, sort.id), { id: `sort-${at}`, title: "Sort" });
    return element("th", { scope: "col", ariaSort: now ?? null }, sort);
  };
  const mark = element("th", { scope: "col", className: "mark", ariaLabel: "Added by reasoning" });
  const head = element("tr", {}, mark, columns.map(heading), onChoose && element("th", { ariaLabel: "Proof" }));
  const lines = shown.map((place) => line(rows[place], added?.[place], onChoose));
  if (onChoose) makeChoosable(lines, (index) => onChoose(rows[shown[index]]));
  const className = onChoose ? "choosable" : "";
  fill("rows", element("table", { className, style: `--columns: ${columns.length}` }, element("thead", {}, head), element("tbody", {}, lines)));
  byId("rows").scrollTop = 0;
  const turn = (text, id, to) => button(text, () => change({ page: to }, id), { id, disabled: to < 0 || to * PAGE >= rows.length });
  const range = [page * PAGE + 1, page * PAGE + shown.length, rows.length].map((number) => number.toLocaleString("en"));
  fill("pager", rows.length > PAGE && [
    turn("Previous", "previous", page - 1),
    `${range[0]}–${range[1]} of ${range[2]}`,
    turn("Next", "next", page + 1),
    more && onMore && button("Fetch more", onMore, { id: "more" }),
    more && direction && "Only the fetched rows are sorted.",
  ]);
}

// Unbound cells, blank nodes, IRIs, numbers and times by value, and then other literals.
function sortedPlaces(rows, column, direction) {
  const keyOf = (cell) => {
    if (!cell) return [0, 0, ""];
    const value = Number(cell.term.match(NUMBER)?.[1].replace("INF", "Infinity") ?? Date.parse(cell.term.match(MOMENT)?.[1]));
    return Number.isNaN(value) ? [{ blank: 1, iri: 2, literal: 4 }[kindOf(cell)], 0, nameOf(cell)] : [3, value, cell.text];
  };
  const [keys, sign] = [rows.map((cells) => keyOf(cells[column])), direction === "ascending" ? 1 : -1];
  const compare = (a, b) => a[0] - b[0] || a[1] - b[1] || byName(a[2], b[2]);
  return [...rows.keys()].sort((a, b) => sign * compare(keys[a], keys[b]));
}

function line(cells, isAdded, hasProof) {
  const mark = element("td", { className: "mark", title: isAdded ? "Added by reasoning" : "" }, isAdded && "+");
  const values = cells.map((cell) => element("td", { title: cell?.term ?? "" }, cell && termNode(cell)));
  return element("tr", { className: isAdded ? "added" : "" }, mark, values, hasProof && element("td", { className: "why" }, "Why?"));
}

// The table is one stop for the Tab key: up and down move between rows, left and right between a row's terms.
function makeChoosable(lines, onChoose) {
  moveByKeys(lines, ["ArrowUp", "ArrowDown"]);
  lines.forEach((chosen, index) => {
    const stops = [chosen, ...chosen.querySelectorAll("a")];
    stops.slice(1).forEach((link) => (link.tabIndex = -1));
    chosen.addEventListener("click", (event) => {
      if (event.target.closest("a")) return;
      lines.forEach((other) => (other.ariaCurrent = other === chosen ? "true" : null));
      onChoose(index);
    });
    chosen.addEventListener("keydown", (event) => {
      stops[stops.indexOf(event.target) + { ArrowLeft: -1, ArrowRight: 1 }[event.key]]?.focus();
      if (event.target !== chosen || event.ctrlKey || event.metaKey || !["Enter", " "].includes(event.key)) return;
      event.preventDefault();
      chosen.click();
    });
  });
}
