"""What the simulators share: sampling from one copy, Fourier transforms and gate merging."""
