"""The decoders of Bell samples: two copies of a state of qubits, measured site by site."""
