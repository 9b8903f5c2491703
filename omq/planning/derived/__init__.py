"""Answers as named relations: the combined approach, for queries whose rewriting is recursive or merely large.

The ontology is compiled into a Datalog program, which gives every fact about named terms, and into linear rules that
generate the unnamed individuals. A query is rewritten under the linear rules alone, and then reads the program's
relations, which the back end computes.
"""
