import random

from owl2rules.base.graphs import reachable, strongly_connected


def test_groups_are_the_mutually_reachable_nodes_in_order():
    rng = random.Random(0)
    for _ in range(200):
        edges = {node: rng.sample(range(8), rng.randint(0, 2)) for node in range(8)}
        groups = strongly_connected(edges, edges.get)
        rank = {node: number for number, group in enumerate(groups) for node in group}
        assert sorted(node for group in groups for node in group) == list(edges)
        for node in edges:
            for other in reachable([node], edges.get):
                assert rank[other] <= rank[node]
                assert (rank[other] == rank[node]) == (node in reachable([other], edges.get))


def test_a_long_cycle_needs_no_recursion():
    assert strongly_connected([0], lambda node: [(node + 1) % 10_000]) == [list(range(10_000))]
