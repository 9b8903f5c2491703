"""OWL 2: from its syntaxes to axioms, and from axioms to rules."""
