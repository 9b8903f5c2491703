"""The papers' rewriters, which give a union of conjunctive queries (UCQ)."""
