"""Proofs for every input and every record, from the circuit's text.

`logic` holds Boolean functions, `paths` runs a circuit on them, `goals` says what must come to
zero, and `sat` decides whatever does not cancel by itself.
"""
