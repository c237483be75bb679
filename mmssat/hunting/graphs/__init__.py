"""Hunts on any graph: a SAT solver chooses splits and poor bundles, and an LP the values."""
