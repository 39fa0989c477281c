"""The model layer: a problem, the circuits that sample it, and what they cost."""
