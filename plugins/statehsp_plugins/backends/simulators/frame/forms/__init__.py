"""The kinds of state that frame takes as they are, with one module for each."""
