"""The kinds of state that mps takes as they are, with one module for each."""
