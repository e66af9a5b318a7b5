"""The one way to print a probability."""


def probability_text(probability: float) -> str:
    """A percentage with two digits, and a third above 95%, where what is left matters.

    Only what is impossible reads "0%", and only what is certain "100%".

    Example:
        >>> [probability_text(p) for p in (0.00003, 0.0123, 0.4567, 0.9876, 0.9999)]
        ['under 0.01%', '1.2%', '46%', '98.8%', 'over 99.9%']
    """
    if 0 < probability < 0.0001:
        return "under 0.01%"
    if 0.999 < probability < 1:
        return "over 99.9%"
    if probability < 0.0995:
        return f"{100 * probability:.2g}%"
    if 0.95 < probability < 1:
        return f"{probability:.1%}"
    return f"{probability:.0%}"
