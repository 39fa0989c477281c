"""Free parameters: the angles that hold them, and the gates of such angles."""
