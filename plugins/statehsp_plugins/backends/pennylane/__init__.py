"""Any PennyLane device."""
