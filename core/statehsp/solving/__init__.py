"""The solving layer: the loop, the applications that pose problems to it, and their results."""
