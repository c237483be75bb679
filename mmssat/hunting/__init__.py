"""The search for utilities whose best ratio is lowest on a given graph (docs/hunt.md)."""
