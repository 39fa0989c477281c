"""States held by their non-zero amplitudes, so that every step costs by the support."""
