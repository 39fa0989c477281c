"""Our own simulators, which draw labels with the distribution of the real circuit."""
