"""The relations of a Datalog program, computed in this process over any back end.

`linking` ties clauses to the relations they read. A `model` computes those semi-naively, with `joins` compiled to
Python over `tables` of sets, and only as far as `magic` sets demand. `equality` merges the names of one individual
first. `goals` is the way in, and `support` finds the stored facts behind a row.
"""
