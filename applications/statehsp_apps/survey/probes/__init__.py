"""What a survey reads off a state or an operator, with a probe for each form that it can have."""
