"""The report on a simulated state's exact and near symmetries, as docs/guarantees.md describes."""
