"""The report on a simulated state's exact and near symmetries, as docs/methods.md describes."""
