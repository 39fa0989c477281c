"""Decodes shots of one copy, each measured in local Pauli bases. See docs/single-copy.md."""
