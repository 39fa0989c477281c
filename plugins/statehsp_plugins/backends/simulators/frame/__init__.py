"""Clifford circuits with some other gates, as a Stim tableau applied to small dense blocks."""
