"""A free run of Clifford circuits with the layout and the calibrated errors of a device."""
