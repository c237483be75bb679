"""Seeded instances, and sweeps that time the methods on them (docs/experiments.md)."""
