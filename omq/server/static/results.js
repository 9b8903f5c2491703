// The table of results, and the line that sums it up.

import { counted, duration, element, moveByKeys } from "./dom.js";

const KINDS = { "<": "iri", _: "blank", '"': "literal" };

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

// `onChoose` gets the cells of a row that is clicked; without it, rows cannot be chosen.
export function table({ form, columns, rows, added }, onChoose) {
  if (form === "ask") return element("p", { className: "verdict" }, String(rows.length > 0));
  const mark = element("th", { scope: "col", className: "mark", ariaLabel: "Added by reasoning" });
  const head = element("tr", {}, mark, columns.map((name) => element("th", { scope: "col" }, name)));
  const lines = rows.map((cells, index) => line(cells, added?.[index]));
  if (onChoose) makeChoosable(lines, (index) => onChoose(rows[index]));
  const className = onChoose ? "choosable" : "";
  return element("table", { className }, element("thead", {}, head), element("tbody", {}, lines));
}

function line(cells, isAdded) {
  const mark = element("td", { className: "mark", title: isAdded ? "Added by reasoning" : "" }, isAdded && "+");
  return element("tr", { className: isAdded ? "added" : "" }, mark, cells.map(cell));
}

function cell(value) {
  return element("td", value && { className: KINDS[value.term[0]], title: value.term }, value?.text);
}

function makeChoosable(lines, onChoose) {
  moveByKeys(lines, ["ArrowUp", "ArrowDown"]);
  lines.forEach((chosen, index) => {
    chosen.addEventListener("click", () => {
      lines.forEach((other) => (other.ariaCurrent = other === chosen ? "true" : null));
      onChoose(index);
    });
    chosen.addEventListener("keydown", (event) => {
      if (event.ctrlKey || event.metaKey || !["Enter", " "].includes(event.key)) return;
      event.preventDefault();
      chosen.click();
    });
  });
}
