"""Sampling from a matrix product state."""
