"""Aer, IBM devices and any other Qiskit sampler."""
