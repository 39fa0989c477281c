"""The front layer in Python: run an application, look up a group, read a state."""
