"""What the built-in plugins and applications share. It imports the core alone."""
