// The tabs beside the results.

import { byId, counted, duration, element, fill, hint, notice, tabbed } from "./dom.js";
import { highlighted, sparqlMode, sqlMode } from "./syntax.js";
import { termsIn } from "./terms.js";

export const openTab = tabbed(byId("details"));

export function clearDetails() {
  fill("rewriting", hint("Run a query to see what the ontology turns it into."));
  fill("execution", hint("Run a query to see its timings and what the back end was sent."));
  fill("proof", hint("Run a query, then choose a row to see why it is an answer."));
}

export function showRun({ rewriting, seconds, sent, sentCount, finishedInProcess }) {
  fill("rewriting", highlighted(rewriting, sparqlMode));
  const timing = (name, value) => element("div", {}, element("dt", {}, name), element("dd", {}, duration(value)));
  const isSparql = (text) => /^(PREFIX|BASE|ASK|SELECT( DISTINCT| REDUCED)? (\(?\?|\*\s+WHERE))/.test(text);
  fill(
    "execution",
    element("dl", { className: "timings" }, timing("Rewriting", seconds.rewriting), timing("Execution", seconds.execution)),
    sentCount > 0 && element("h2", {}, `Sent to the back end: ${counted(sentCount, "statement")}`),
    sent.map((text) => highlighted(text, isSparql(text) ? sparqlMode : sqlMode)),
    finishedInProcess.length > 0 && element("h2", {}, "Finished by omq's evaluator"),
    finishedInProcess.map(hint),
  );
}

export function showUnused({ unused, unusedCount }) {
  Object.assign(byId("unused-count"), { textContent: unusedCount.toLocaleString("en"), hidden: !unusedCount });
  const item = ({ axiom, reason, place }) =>
    element("li", {}, element("code", {}, axiom), hint(place ? `${reason} (${place})` : reason));
  fill(
    "unused",
    hint(unusedCount ? "Answers that need these axioms may be missing." : "Every axiom is used."),
    element("ul", { className: "axioms" }, unused.map(item)),
    unusedCount > unused.length && hint(`And ${unusedCount - unused.length} more, which \`omq rules\` lists.`),
  );
}

export function explanation({ holds, answer, proofs, findings }) {
  const bindings = Object.entries(answer).map(([name, pieces]) => element("code", {}, `?${name} = `, termsIn(pieces)));
  return [
    element("h2", {}, holds ? "Why this is an answer" : "Why there is no answer"),
    bindings.length > 0 && element("p", { className: "answer" }, bindings),
    reasons({ proofs, findings }),
  ];
}

export const reasons = ({ proofs, findings }) => [findings.map((text) => notice("finding", text)), steps(proofs)];

function steps(proofs) {
  return proofs.length > 0 && element("ul", { className: "proof" }, proofs.map(step));
}

function step({ statement, axiom, source, premises }) {
  const isFact = !axiom && !/^(entailed|supposed|shown)/.test(source);
  const tag = (axiom || isFact) && element("span", { className: axiom ? "tag" : "tag fact" }, axiom ? "by" : "fact");
  const reason = element("p", { className: "reason" }, tag, element("span", {}, axiom ? termsIn(axiom) : source));
  return element("li", {}, element("code", {}, termsIn(statement)), reason, steps(premises));
}
