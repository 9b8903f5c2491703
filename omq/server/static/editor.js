// The query editor, with completion from the ontology.

import { KEYWORDS, sparqlMode } from "./syntax.js";

const FIRST_QUERY = "SELECT ?thing ?class\nWHERE {\n  ?thing a ?class\n}\nLIMIT 100\n";
const LOCAL_NAME = /^[\p{L}\w]([\p{L}\w.-]*[\p{L}\w-])?$/u;
const WORD_CHARACTER = /[\w:?$\u00b7-\uffff-]/;

export function createEditor() {
  const editor = ace.edit("editor", {
    mode: sparqlMode,
    value: sessionStorage.getItem("omq-query") ?? FIRST_QUERY,
    enableKeyboardAccessibility: true,
    enableMobileMenu: false,
    fontSize: 14,
    showFoldWidgets: false,
    showPrintMargin: false,
    tabSize: 2,
    textInputAriaLabel: "SPARQL query",
    useWorker: false,
    wrap: true,
  });
  editor.renderer.setScrollMargin(10, 10);
  editor.renderer.setPadding(10);
  editor.on("change", () => {
    editor.session.clearAnnotations();
    sessionStorage.setItem("omq-query", editor.getValue());
  });
  return editor;
}

export function completeFrom(editor, ontology) {
  const completers = [{
    identifierRegexps: [WORD_CHARACTER],
    getCompletions: (_editor, _session, position, typed, offer) => {
      const before = editor.session.getLine(position.row).slice(0, position.column - typed.length);
      const isText = /comment|string/.test(editor.session.getTokenAt(position.row, position.column)?.type);
      offer(null, isText || /<[^\s>]*$/.test(before) ? [] : completions(editor.getValue(), before, typed, ontology));
    },
  }];
  editor.setOptions({ enableBasicAutocompletion: completers, enableLiveAutocompletion: completers });
  editor.setOption("liveAutocompletionThreshold", 2);
}

function completions(query, before, typed, { prefixes, classes, properties }) {
  const offered = (values, meta, score) => values.map((value) => ({ value, meta, score }));
  if (/^[?$]/.test(typed)) {
    const variables = [...new Set(query.match(/[?$]\w+/g))].filter((name) => name.startsWith(typed));
    return offered(variables.filter((name) => name !== typed), "variable", 1);
  }
  const declared = [...query.matchAll(/PREFIX\s+([\w.-]*):\s*<([^>]*)>/gi)].map(([, name, iri]) => [name, iri]);
  const namespaces = Object.entries({ ...prefixes, ...Object.fromEntries(declared) });
  const short = (iri) => shortened(iri, namespaces);
  const wantsClass = /(\sa|:type|:subClassOf)\s+$/.test(before);
  return [
    ...offered(classes.map(short), "class", wantsClass ? 3 : 1),
    ...offered(wantsClass ? [] : properties.map(short), "property", 2),
    ...offered(wantsClass ? [] : KEYWORDS, "keyword", 0),
  ];
}

function shortened(iri, namespaces) {
  const local = (namespace) => iri.slice(namespace.length + 1, -1);
  const found = namespaces.find(([, namespace]) => iri.startsWith(namespace, 1) && LOCAL_NAME.test(local(namespace)));
  return found ? `${found[0]}:${local(found[1])}` : iri;
}

export function markError(editor, message) {
  const [, line, text] = message.match(/^query:(\d+):\d+: (.*)/) ?? [];
  if (line) editor.session.setAnnotations([{ row: line - 1, text, type: "error" }]);
}
