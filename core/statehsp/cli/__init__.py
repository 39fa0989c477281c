"""The frame of the command line. Applications and commands fill it as plugins."""
