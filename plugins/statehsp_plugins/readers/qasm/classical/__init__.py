"""OpenQASM 3's classical language: its types, casts, operators and names."""
