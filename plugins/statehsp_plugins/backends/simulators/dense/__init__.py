"""Exact sampling from one state vector, with none of the circuit's extra registers."""
