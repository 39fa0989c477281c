"""The base layer: the settings of a run, where they come from, and notes to the user."""
