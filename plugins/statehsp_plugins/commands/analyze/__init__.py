"""``statehsp analyze``: the hidden subgroup in counts that were measured anywhere."""
