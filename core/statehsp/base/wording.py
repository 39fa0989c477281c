"""Numbers as the guarantees write them."""


def one_minus(small: float) -> str:
    """Return 1 - x as text, such that a tiny x is not lost in rounding.

    >>> one_minus(0.01), one_minus(1e-9)
    ('0.99', '1 - 1e-09')
    """
    return f"{1 - small:.12g}" if small >= 1e-6 else f"1 - {small:g}"
