"""What is said of an instance or a result: numbers, sentences and tables.

The terminal, notebooks, pictures and pages all take their words from here. It lies below the
results and the solvers, which use it too. Whatever is drawn is in `report`.
"""
