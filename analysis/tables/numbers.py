"""Numbers as a table prints them."""

from collections.abc import Callable, Collection

_LEAST_DIGITS, _MOST_DIGITS = 5, 10


def scientific(value: float, digits: int) -> str:
    """As in 1.23e-4, with that many significant digits."""
    mantissa, exponent = f"{value + 0.0:.{digits - 1}e}".split("e")
    return f"{mantissa}e{int(exponent):+d}"


def p_value_text(value: float) -> str:
    """With three significant digits."""
    return scientific(value, 3) if value < 0.001 else f"{value:#.3g}"


def suit_decimals(values: Collection[float]) -> bool:
    """Whether all of a table's values read well with no exponent."""
    return all(value == 0 or 0.01 <= abs(value) < 10 for value in values)


def distinguishing_format(values: Collection[float], decimals: bool) -> Callable[[float], str]:
    """The shortest format that tells a row's values apart, as far as the longest would."""

    def with_digits(digits: int) -> Callable[[float], str]:
        return lambda value: f"{value:z.{digits}f}" if decimals else scientific(value, digits)

    distinct = len(set(map(with_digits(_MOST_DIGITS), values)))
    formats = map(with_digits, range(_LEAST_DIGITS, _MOST_DIGITS + 1))
    return next(each for each in formats if len(set(map(each, values))) >= distinct)
