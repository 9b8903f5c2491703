// Highlighting. The rules for SPARQL are ours: the editor's own take the # in an IRI for a comment.

import { element } from "./dom.js";

export const KEYWORDS = `BASE PREFIX SELECT CONSTRUCT DESCRIBE ASK DISTINCT REDUCED AS FROM NAMED WHERE OPTIONAL UNION
  MINUS GRAPH FILTER BIND VALUES UNDEF EXISTS NOT IN GROUP BY HAVING ORDER ASC DESC LIMIT OFFSET SEPARATOR`.split(/\s+/);

export const FUNCTIONS = `COUNT SUM MIN MAX AVG SAMPLE GROUP_CONCAT BOUND IF COALESCE sameTerm isIRI isBlank isLiteral
  isNumeric STR LANG DATATYPE IRI BNODE STRDT STRLANG UUID STRUUID STRLEN SUBSTR UCASE LCASE STRSTARTS STRENDS CONTAINS
  STRBEFORE STRAFTER ENCODE_FOR_URI CONCAT langMatches REGEX REPLACE ABS ROUND CEIL FLOOR RAND NOW YEAR MONTH DAY HOURS
  MINUTES SECONDS TIMEZONE TZ MD5 SHA1 SHA256 SHA384 SHA512`.split(/\s+/);

const { TextHighlightRules } = ace.require("ace/mode/text_highlight_rules");
const NAME = "[\\w\\u00b7-\\uffff]";
const longString = (quotes) => [{ token: "string", regex: "\\\\." }, { token: "string", regex: quotes, next: "start" }];

class SparqlRules extends TextHighlightRules {
  constructor() {
    super();
    const keywords = new Set([...KEYWORDS, ...FUNCTIONS].map((word) => word.toUpperCase()));
    this.$rules = {
      start: [
        { token: "comment", regex: "#.*$" },
        { token: "entity", regex: '<[^\\s<>"{}|^`]*>' },
        { token: "string", regex: '"""', next: "double" },
        { token: "string", regex: "'''", next: "single" },
        { token: "string", regex: `"(?:[^"\\\\]|\\\\.)*"|'(?:[^'\\\\]|\\\\.)*'|@[a-zA-Z0-9-]+` },
        { token: "variable", regex: `[?$]${NAME}+` },
        { token: "entity", regex: `(?:${NAME}(?:${NAME}|[.-])*)?:(?:\\.?(?:${NAME}|[:%-]))*` },
        { token: "constant", regex: "\\d*\\.?\\d+(?:[eE][+-]?\\d+)?|(?:true|false)\\b" },
        { token: (word) => (word === "a" || keywords.has(word.toUpperCase()) ? "keyword" : "text"), regex: "\\w+" },
        { token: "paren.lparen", regex: "[[({]" },
        { token: "paren.rparen", regex: "[\\])}]" },
      ],
      double: [...longString('"""'), { defaultToken: "string" }],
      single: [...longString("'''"), { defaultToken: "string" }],
    };
  }
}

export const sparqlMode = Object.assign(new (ace.require("ace/mode/text").Mode)(), {
  HighlightRules: SparqlRules,
  lineCommentStart: "#",
});
export const sqlMode = new (ace.require("ace/mode/sql").Mode)();

export function highlighted(text, mode) {
  const block = element("pre", { className: "code" });
  let state = "start";
  for (const line of text.split("\n")) {
    const found = mode.getTokenizer().getLineTokens(line, state);
    for (const { type, value } of found.tokens) {
      block.append(type === "text" ? value : element("span", { className: `ace_${type.split(".")[0]}` }, value));
    }
    block.append("\n");
    state = found.state;
  }
  return block;
}
