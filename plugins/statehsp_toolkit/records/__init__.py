"""Runs a circuit that measures from the all-zero state, for one record of results at a time."""
