"""Listing the bundles that meet some needs, and packing them (encodings/packing.md)."""
