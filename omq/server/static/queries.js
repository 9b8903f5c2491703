// The tabs of open queries, the history and the examples.

import { button, byId, element, fill, hint, remembered } from "./dom.js";
import { createSession } from "./editor.js";

const FIRST_QUERY = "SELECT ?thing ?class\nWHERE {\n  ?thing a ?class\n}\nLIMIT 100\n";
const HISTORY_LENGTH = 50;

// Each window keeps its own tabs, and a new one starts with those that were changed last.
export class Tabs {
  #kept = remembered("omq-tabs", { tabs: [{ name: "Query 1", query: FIRST_QUERY }], place: 0 }, [sessionStorage, localStorage]);
  #tabs = this.#kept.value.tabs.map(({ name, query }) => this.#made(name, query));
  #onChoose;
  current = this.#tabs[this.#kept.value.place];

  constructor(onChoose) {
    this.#onChoose = onChoose;
    byId("new-tab").onclick = () => this.#add("");
  }

  // Goes to the tab that has this text, or to a new one.
  open(query, name) {
    const same = this.#tabs.find(({ session }) => session.getValue() === query);
    same ? this.choose(same) : this.#add(query, name);
  }

  choose(tab) {
    this.current = tab;
    this.#draw();
    this.#onChoose(tab);
  }

  #made(name, query) {
    return { name, session: createSession(query, () => this.#keep()) };
  }

  #add(query, name) {
    let number = 1;
    while (this.#tabs.some((tab) => tab.name === `Query ${number}`)) number++;
    this.#tabs.push(this.#made(name ?? `Query ${number}`, query));
    this.choose(this.#tabs.at(-1));
  }

  #close(tab) {
    const place = this.#tabs.indexOf(tab);
    tab.running?.abort();
    addToHistory(tab.session.getValue());
    this.#tabs.splice(place, 1);
    this.choose(tab === this.current ? this.#tabs[Math.max(0, place - 1)] : this.current);
  }

  #rename(tab) {
    tab.name = prompt("The name of this query", tab.name)?.trim() || tab.name;
    this.#draw();
  }

  #draw() {
    fill("query-tabs", this.#tabs.map((tab) => element(
      "span",
      {},
      button(tab.name, () => tab !== this.current && this.choose(tab), {
        ariaCurrent: tab === this.current ? "true" : null,
        title: "Double-click to rename",
        ondblclick: () => this.#rename(tab),
      }),
      this.#tabs.length > 1 && button("×", () => this.#close(tab), { className: "close", ariaLabel: `Close ${tab.name}` }),
    )));
    byId("query-tabs").querySelector("[aria-current]").parentNode.scrollIntoView({ block: "nearest", inline: "nearest" });
    this.#keep();
  }

  #keep() {
    const tabs = this.#tabs.map(({ name, session }) => ({ name, query: session.getValue() }));
    this.#kept.set({ tabs, place: this.#tabs.indexOf(this.current) });
  }
}

const history = () => remembered("omq-history", []); // read afresh, since another window may have added to it
let onOpen;

export function setUpHistory(open) {
  onOpen = open;
  showHistory();
}

export function addToHistory(query) {
  if (!query.trim()) return;
  const earlier = history().value.filter((entry) => entry.query !== query);
  history().set([{ query, time: Date.now() }, ...earlier].slice(0, HISTORY_LENGTH));
  showHistory();
}

function showHistory() {
  const gist = (query) => query.replace(/^\s*(PREFIX\s+\S*\s*<[^>]*>|#.*)/gim, "").replace(/\s+/g, " ").trim().slice(0, 200);
  const entries = history().value.map(({ query, time }) =>
    button(gist(query), () => onOpen(query), { className: "entry", title: `${new Date(time).toLocaleString()}\n${query}` }));
  const clear = () => {
    history().set([]);
    showHistory();
  };
  fill(
    "history",
    element("h2", {}, "History", entries.length > 0 && button("Clear", clear, { className: "plain" })),
    entries.length ? entries : hint("The queries that you run are listed here."),
  );
}

export function showExamples({ title, examples }) {
  if (title) fill("title", (document.title = title));
  fill("examples", examples.map(([group, name, query], at) => [
    group !== examples[at - 1]?.[0] && element("h2", {}, group || "Examples"),
    button(name, () => onOpen(query, name), { className: "entry", title: query }),
  ]));
}
