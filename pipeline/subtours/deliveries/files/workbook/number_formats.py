"""Numbers as a spreadsheet shows them, so that a postcode keeps its leading zero."""

import re

# A locale tag, the quotes around literal text, and the backslash before a literal character.
_MARKUP = re.compile(r'\[\$-[0-9A-Fa-f]+\]|["\\]')


def show_number(value: float, number_format: str) -> str:
    """Applies formats that pad with zeros or make a percentage. No digit is ever dropped."""
    plain = str(int(value)) if value % 1 == 0 and abs(value) < 1e18 else f"{value:.15g}"
    pattern = _MARKUP.sub("", number_format)
    if re.fullmatch(r"0(\.0+)?%", pattern):
        return show_number(round(value * 100, 10), pattern[:-1]) + "%"
    if decimals := re.fullmatch(r"0\.(0+)", pattern):
        padded = f"{value:.{len(decimals[1])}f}"
        return padded if float(padded) == float(plain) else plain
    if plain.isdigit() and re.fullmatch(r"[+(]?0[0 ()/-]*", pattern):
        digits = plain.zfill(pattern.count("0"))
        surplus = len(digits) - pattern.count("0")
        groups = iter([digits[: surplus + 1], *digits[surplus + 1 :]])
        return re.sub("0", lambda _: next(groups), pattern)
    return plain
