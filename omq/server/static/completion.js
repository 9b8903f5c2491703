// Completion of terms by name or label, and of variables, prefixes, functions and keywords.

import { FUNCTIONS, KEYWORDS } from "./syntax.js";

const LOCAL_NAME = /^[\p{L}\w]([\p{L}\w.-]*[\p{L}\w-])?$/u;
const WORD_CHARACTER = /[\w:?$\u00b7-\uffff-]/;
const STANDARD = {
  "http://www.w3.org/1999/02/22-rdf-syntax-ns#": "type first rest",
  "http://www.w3.org/2000/01/rdf-schema#": "label comment seeAlso subClassOf subPropertyOf domain range Class",
  "http://www.w3.org/2002/07/owl#": `sameAs differentFrom equivalentClass equivalentProperty disjointWith inverseOf onProperty
    someValuesFrom hasValue Class Thing Nothing ObjectProperty DatatypeProperty Restriction`,
};
const kindByCase = (name) => (/^[A-Z]/.test(name) ? "class" : "property");
const standardTerms = Object.entries(STANDARD).flatMap(([namespace, names]) =>
  names.split(/\s+/).map((name) => ({ term: `<${namespace}${name}>`, kind: kindByCase(name) })));
const CASTS = "string boolean integer decimal float double date dateTime".split(" ").map((name) => `xsd:${name}`);

// `known` has `prefixes` and `terms`, which may arrive later.
export function completeFrom(editor, known) {
  const completers = [{
    identifierRegexps: [WORD_CHARACTER],
    getCompletions: (_editor, _session, position, typed, offer) => {
      const before = editor.session.getLine(position.row).slice(0, position.column - typed.length);
      const isText = /comment|string/.test(editor.session.getTokenAt(position.row, position.column)?.type);
      offer(null, isText || /<[^\s>]*$/.test(before) ? [] : completions(editor.getValue(), before, typed, known));
    },
  }];
  editor.setOptions({ enableBasicAutocompletion: completers, enableLiveAutocompletion: completers });
  editor.setOption("liveAutocompletionThreshold", 2);
}

function completions(query, before, typed, { prefixes, terms }) {
  const offered = (values, meta, score) => values.map((value) => ({ value, meta, score }));
  if (/^[?$]/.test(typed)) {
    const variables = [...new Set(query.match(/[?$]\w+/g))].filter((name) => name.startsWith(typed));
    return offered(variables.filter((name) => name !== typed), "variable", 1);
  }
  if (/\bPREFIX\s+$/i.test(before)) return offered(Object.entries(prefixes).map(([name, iri]) => `${name}: <${iri}>`), "prefix", 1);
  const namespaces = Object.entries(prefixesOf(query, prefixes));
  const wantsClass = /(\sa|:type|:subClassOf)\s+$/.test(before);
  const scores = wantsClass ? { class: 3 } : { class: 1, property: 2, other: 0 };
  const named = [...terms, ...standardTerms].filter(({ kind }) => kind in scores).map(({ term, text, label, kind }) => {
    const value = shortened(term, namespaces);
    const name = value === term ? (text ?? term).replace(/^…[#/]?/, "") : value;
    // The editor matches what is typed against the caption, and ranks a match at its start first.
    const caption = !label ? name : typed.includes(":") ? `${name} · ${label}` : `${label} · ${name}`;
    return { value, caption, meta: kind === "other" ? "" : kind, score: scores[kind] - caption.length / 1000 };
  });
  if (wantsClass) return named;
  return [
    ...named,
    ...offered(namespaces.map(([name]) => `${name}:`), "prefix", 2),
    ...[...FUNCTIONS, ...CASTS].map((name) => ({ caption: name, snippet: `${name}($0)`, meta: "function", score: 2 })),
    ...offered(KEYWORDS, "keyword", 2),
  ];
}

export function shortened(iri, namespaces) {
  const local = (namespace) => iri.slice(namespace.length + 1, -1);
  const found = namespaces.find(([, namespace]) => iri.startsWith(namespace, 1) && LOCAL_NAME.test(local(namespace)));
  return found ? `${found[0]}:${local(found[1])}` : iri;
}

function prefixesOf(query, prefixes) {
  const declared = [...query.matchAll(/PREFIX\s+([\w.-]*):\s*<([^>]*)>/gi)].map(([, name, iri]) => [name, iri]);
  return { ...prefixes, ...Object.fromEntries(declared) };
}

export function labelOnHover(editor, known) {
  editor.on("mousemove", (event) => {
    const { row, column } = event.getDocumentPosition();
    const { type, value } = editor.session.getTokenAt(row, column) ?? {};
    const expanded = (_, prefix, local) => `<${prefixesOf(editor.getValue(), known.prefixes)[prefix]}${local}>`;
    const iri = type === "entity" && value.replace(/^([^<:]*):(.*)/, expanded);
    editor.container.title = (iri && known.terms.find(({ term }) => term === iri)?.label) || "";
  });
}
