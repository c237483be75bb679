"""Bounds, heuristics and exact searches that need no CP-SAT."""
