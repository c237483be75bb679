"""The one local search. It raises lower bounds, and improves the allocations of `divide`.

`local_search` runs it towards one of the `goals`. It works on a `region`, where `changes` draws
`starts` and `subsets` of agents for `annealing`. The compiled part is `kernel`, with the state of a
`walk` and its moves, `flips` and `recombination`.

Floats and rounded values only steer it. Whoever is offered an allocation values it exactly.
"""
