// The query editor.

import { sparqlMode } from "./syntax.js";

export function createEditor() {
  const editor = ace.edit("editor", {
    enableKeyboardAccessibility: true,
    enableMobileMenu: false,
    fontSize: 14,
    showFoldWidgets: false,
    showPrintMargin: false,
    textInputAriaLabel: "SPARQL query",
  });
  editor.renderer.setScrollMargin(10, 10);
  editor.renderer.setPadding(10);
  return editor;
}

// The text of one tab, with its own cursor and undo list.
export function createSession(query, onChange) {
  const session = ace.createEditSession(query, sparqlMode);
  session.setOptions({ tabSize: 2, useWorker: false, wrap: true });
  session.on("change", () => {
    session.clearAnnotations();
    onChange();
  });
  return session;
}

export function markError(session, message) {
  const [, line, text] = message.match(/^query:(\d+):\d+: (.*)/) ?? [];
  if (line) session.setAnnotations([{ row: line - 1, text, type: "error" }]);
}
