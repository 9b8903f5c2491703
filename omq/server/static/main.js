// Joins the parts of the page.

import { ask, endpoint, wholeResult } from "./api.js";
import { completeFrom, labelOnHover, shortened } from "./completion.js";
import { clearDetails, explanation, openTab, showRun, showUnused } from "./details.js";
import { button, byId, counted, element, fill, hint, notice, tabbed } from "./dom.js";
import { createEditor, markError } from "./editor.js";
import { showGraph } from "./graph.js";
import { Tabs, addToHistory, setUpHistory, showExamples } from "./queries.js";
import { showTable, summary } from "./results.js";
import { showTerm } from "./term.js";
import { nameOf, onTermClick, respell, spelling } from "./terms.js";
import { searchAmong, showTrees } from "./trees.js";

const FOR_ROWS = [["CSV", "text/csv", "csv"], ["TSV", "text/tab-separated-values", "tsv"], ["JSON", "application/sparql-results+json", "json"]];
const FOR_TRIPLES = [["Turtle", "text/turtle", "ttl"], ["JSON-LD", "application/ld+json", "jsonld"]];

const editor = createEditor();
const known = { prefixes: {}, terms: [] };
const openLibrary = tabbed(byId("library"));
const tabs = new Tabs((tab) => {
  editor.setSession(tab.session);
  editor.focus();
  if (tab.result && !byId("reasoning").disabled) byId("reasoning").checked = tab.result.reasoning;
  show(tab);
});
let explaining; // Aborting a request stops its work on the server.
let ontology;

async function loadOntology() {
  ontology = await ask("ontology");
  known.prefixes = ontology.prefixes;
  showUnused(ontology);
  if (ontology.semantics === "none") Object.assign(byId("reasoning"), { checked: false, disabled: true });
  loadLibrary().catch((error) => fill("class-tree", notice("error", error.message), button("Try again", loadOntology)));
}

async function loadLibrary() {
  const portal = await ask("portal");
  showExamples(portal);
  if (portal.examples.length) openLibrary("queries");
  known.terms = (await ask("vocabulary")).terms.map(([term, text, label, kind]) => ({ term, text, label, kind }));
  const count = (kind, many) => counted(known.terms.filter((cell) => cell.kind === kind).length, kind, many);
  fill("overview", [count("class", "classes"), count("property", "properties"), counted(ontology.ruleCount, "rule")].join(" · "));
  searchAmong(known.terms);
  await showTrees(known.terms);
}

// Does one piece of work at a time for each tab, with a button to stop it.
async function stoppably(work) {
  const tab = tabs.current;
  const { result } = tab;
  tab.running?.abort();
  const mine = (tab.running = new AbortController());
  tab.failure = undefined;
  try {
    byId("stop").hidden = false;
    await work(tab, mine.signal);
  } catch (error) {
    if (tab.running !== mine) return;
    tab.failure = mine.signal.aborted ? { status: "Stopped" } : { status: "Failed", message: error.message };
    markError(tab.session, error.message);
  }
  if (tab.running !== mine) return;
  tab.running = undefined;
  if (tab !== tabs.current) return;
  byId("stop").hidden = true;
  if (tab.failure || tab.result !== result) show(tab);
}

function run(query = editor.getValue(), most = false) {
  const parameters = [["query", query], ["reasoning", byId("reasoning").checked], ["most", most]];
  stoppably(async (tab, signal) => {
    tab.result = undefined;
    show(tab);
    addToHistory(query);
    if (!ontology) await loadOntology();
    tab.result = { ...(await ask("run", parameters, signal)), query, most };
  });
}

function show({ running, failure, result }) {
  explaining?.abort();
  clearDetails();
  ["notices", "rows", "pager", "actions"].forEach((id) => fill(id));
  byId("stop").hidden = !running;
  fill("status", running ? "Running…" : "Run a query to see its results.");
  if (result) showResult(result);
  if (failure) fill("status", element("strong", {}, failure.status));
  if (failure?.message) fill("notices", notice("error", failure.message));
}

function showResult(result) {
  const { query, form, rows, columns, reasoning, warnings, most } = result;
  const asServed = reasoning || ontology.semantics === "none";
  const isGraph = form === "construct" || form === "describe";
  const choose = (cells) => explain(query, cells.flatMap((cell, index) => (cell ? `${columns[index]}=${cell.term}` : [])));
  const offersWhy = asServed && (form === "ask" || !rows.length);
  fill("status", summary(result));
  fill("notices", warnings.map((text) => notice("warning", text)));
  showTable(result, asServed && form === "select" && choose, !most && (() => run(query, true)));
  if (offersWhy) byId("rows").append(button(rows.length ? "Why?" : "Why not?", () => explain(query, []), { id: "why" }));
  showRun(result);
  if (!asServed) fill("proof", hint("Switch reasoning on to see proofs."));
  else if (form === "select" && rows.length) fill("proof", hint("Choose a row to see why it is an answer."));
  else fill("proof", hint(offersWhy ? "Press the button under the result." : "Proofs are for SELECT and ASK queries."));
  const offer = ([name, accept, suffix]) =>
    button(name, () => stoppably((_, signal) => download(query, accept, suffix, signal)), { id: `download-${suffix}`, title: `Download all of it as ${name}` });
  fill("actions", form !== "ask" && rows.length > 0 && [
    isGraph && button("Graph", () => showGraph(result), { id: "draw" }),
    asServed && (isGraph ? FOR_TRIPLES : FOR_ROWS).map(offer),
  ]);
}

async function explain(query, answer) {
  explaining?.abort();
  const { signal } = (explaining = new AbortController());
  openTab("proof");
  fill("proof", hint("Looking for a proof…"));
  try {
    fill("proof", explanation(await ask("explain", [["query", query], ...answer.map((binding) => ["answer", binding])], signal)));
  } catch (error) {
    if (signal.aborted) return;
    fill("proof", notice("error", error.message));
  }
  byId("details").scrollIntoView({ block: "nearest" });
}

async function download(query, accept, suffix, signal) {
  const href = URL.createObjectURL(await wholeResult(query, accept, signal));
  element("a", { href, download: `result.${suffix}` }).click();
  URL.revokeObjectURL(href);
}

function listMembers(cell, kind) {
  const name = shortened(cell.term, Object.entries(known.prefixes));
  tabs.open(kind === "class" ? `SELECT ?member {\n  ?member a ${name}\n}\n` : `SELECT ?subject ?object {\n  ?subject ${name} ?object\n}\n`, nameOf(cell));
  run();
}

// The query is after the #, so it reaches no server's log. Opening the link does not run it.
async function copyLink() {
  const link = new URL(`#${new URLSearchParams({ query: editor.getValue(), name: tabs.current.name })}`, location.href).href;
  try {
    await navigator.clipboard.writeText(link);
    byId("link").textContent = "Copied";
    setTimeout(() => (byId("link").textContent = "Copy link"), 1500);
  } catch {
    prompt("The link to this query", link); // a page on plain HTTP has no clipboard
  }
}

function followLink() {
  const given = new URLSearchParams(location.hash.slice(1));
  history.replaceState(null, "", location.pathname);
  if (given.has("query")) tabs.open(given.get("query"), given.get("name") || undefined);
  if (given.has("term")) loaded.then(() => showTerm(given.get("term"), listMembers));
}

byId("run").onclick = byId("reasoning").onchange = () => run();
byId("link").onclick = copyLink;
byId("stop").onclick = () => {
  tabs.current.running.abort();
  byId("run").focus();
};
Object.assign(byId("spelling"), { value: spelling.value, onchange: (event) => respell(event.target.value) });
document.addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey)) return;
  event.preventDefault();
  event.stopPropagation();
  editor.completer?.detach();
  run();
}, { capture: true });
addEventListener("hashchange", followLink);
onTermClick((term) => showTerm(term, listMembers));
setUpHistory((query, name) => tabs.open(query, name));
completeFrom(editor, known);
labelOnHover(editor, known);

openTab("rewriting");
openLibrary("class-tree");
fill("address", endpoint);
fill("term", hint("Click a term anywhere to see its axioms and its triples."));
["class-tree", "property-tree"].forEach((id) => fill(id, hint("Loading…")));
tabs.choose(tabs.current);
const loaded = loadOntology().catch((error) => fill("notices", notice("error", error.message)));
followLink();
