"""OBO files, by the OBO 1.4 mapping to OWL.

No library serves: fastobo turns a conditional `is_a` into a plain one, and py-horned-owl drops property chains.
"""
