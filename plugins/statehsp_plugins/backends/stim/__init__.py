"""Clifford circuits, on Stim."""
