"""The kinds of state that dense takes as they are, with one module for each."""
