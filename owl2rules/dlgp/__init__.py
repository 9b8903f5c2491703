"""DLGP 2.1, the text format of Graal for existential rules, facts and conjunctive queries."""

from owl2rules.dlgp.parser import DlgpDocument, parse_dlgp
from owl2rules.dlgp.writer import write_atom, write_cq, write_rule, write_terms

__all__ = ["DlgpDocument", "parse_dlgp", "write_atom", "write_cq", "write_rule", "write_terms"]
