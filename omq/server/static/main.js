// Joins the parts of the page.

import { ask, endpoint, wholeResult } from "./api.js";
import { clearDetails, openTab, setUpTabs, showExplanation, showRun, showUnused } from "./details.js";
import { byId, counted, element, fill, hint, notice } from "./dom.js";
import { completeFrom, createEditor, markError } from "./editor.js";
import { summary, table } from "./results.js";

const editor = createEditor();
let running, explaining; // Aborting a request stops its work on the server.
let ontology;

async function loadOntology() {
  ontology = await ask("ontology");
  completeFrom(editor, ontology);
  showUnused(ontology);
  const { classes, properties, ruleCount, semantics } = ontology;
  const counts = [counted(classes.length, "class", "classes"), counted(properties.length, "property", "properties")];
  fill("overview", [...counts, counted(ruleCount, "rule")].join(" · "));
  if (semantics === "none") Object.assign(byId("reasoning"), { checked: false, disabled: true });
}

// Does one piece of work at a time, with a button to stop it.
async function stoppably(work) {
  running?.abort();
  const mine = (running = new AbortController());
  byId("stop").hidden = false;
  try {
    await work(mine.signal);
  } catch (error) {
    if (running !== mine) return;
    fill("status", element("strong", {}, mine.signal.aborted ? "Stopped" : "Failed"));
    if (!mine.signal.aborted) fill("notices", notice("error", error.message));
    markError(editor, error.message);
  } finally {
    if (running === mine) byId("stop").hidden = true;
  }
}

async function run(signal) {
  const query = editor.getValue();
  explaining?.abort();
  clearDetails();
  byId("download").hidden = true;
  fill("status", "Running…");
  fill("notices");
  fill("rows");
  if (!ontology) await loadOntology();
  show(query, await ask("run", [["query", query], ["reasoning", byId("reasoning").checked]], signal));
}

function show(query, result) {
  const { form, rows, columns, reasoning, warnings } = result;
  const asServed = reasoning || ontology.semantics === "none";
  const choose = (cells) => explain(query, cells.flatMap((cell, index) => (cell ? `${columns[index]}=${cell.term}` : [])));
  const why = element("button", { type: "button", id: "why", onclick: () => explain(query, []) }, rows.length ? "Why?" : "Why not?");
  const offersWhy = asServed && (form === "ask" || !rows.length);
  fill("status", summary(result));
  fill("notices", warnings.map((text) => notice("warning", text)));
  fill("rows", table(result, asServed && form === "select" && choose), offersWhy && why);
  showRun(result);
  if (!asServed) fill("proof", hint("Switch reasoning on to see proofs."));
  else if (form === "select" && rows.length) fill("proof", hint("Choose a row to see why it is an answer."));
  else fill("proof", hint(offersWhy ? "Press the button under the result." : "Proofs are for SELECT and ASK queries."));
  byId("download").hidden = !asServed || form === "ask" || !rows.length;
  byId("download").onclick = () => stoppably((signal) => download(query, form, signal));
}

async function explain(query, answer) {
  explaining?.abort();
  const { signal } = (explaining = new AbortController());
  openTab("proof");
  fill("proof", hint("Looking for a proof…"));
  try {
    showExplanation(await ask("explain", [["query", query], ...answer.map((binding) => ["answer", binding])], signal));
  } catch (error) {
    if (signal.aborted) return;
    fill("proof", notice("error", error.message));
  }
  byId("details").scrollIntoView({ block: "nearest" });
}

async function download(query, form, signal) {
  const [accept, name] = form === "select" ? ["text/tab-separated-values", "result.tsv"] : ["text/turtle", "result.ttl"];
  const href = URL.createObjectURL(await wholeResult(query, accept, signal));
  element("a", { href, download: name }).click();
  URL.revokeObjectURL(href);
}

byId("run").onclick = byId("reasoning").onchange = () => stoppably(run);
byId("stop").onclick = () => {
  running.abort();
  byId("run").focus();
};
document.addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey)) return;
  event.preventDefault();
  event.stopPropagation();
  editor.completer?.detach();
  stoppably(run);
}, { capture: true });

setUpTabs();
clearDetails();
fill("address", endpoint);
fill("status", "Run a query to see its results.");
loadOntology().catch((error) => fill("notices", notice("error", error.message)));
