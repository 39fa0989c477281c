"""Adapters that run the real circuits on the simulators and devices of an SDK."""
