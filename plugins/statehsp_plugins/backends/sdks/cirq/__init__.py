"""Any Cirq sampler."""
