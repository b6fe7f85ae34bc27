"""What the names in a file say: which axis a channel is, and in which unit a number counts."""

import re
from os.path import commonprefix

_PREFIXES = {
    "femto|f": 1e-15,
    "pico|p": 1e-12,
    "nano|n": 1e-9,
    "micro|u|µ|μ": 1e-6,
    "milli|m": 1e-3,
    "": 1.0,
}
_MULTIPLES = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9, "t": 1e12}
_SYMBOLS = {"s": "s|secs?|seconds?", "V": "v|volts?", "A": "a|amps?|amperes?", "W": "w|watts?"}
_RATES = r"hz|s/s|sa/s|sps|ss|sas|samples/s(?:ec(?:ond)?)?"


def factor_of(unit: str, base: str) -> float | None:
    """What turns a number in a unit such as `ns` into the base: `s`, `V`, `A`, `W` or `Hz`."""
    unit = unit.strip(" ()[]{}<>").lower()
    if base == "Hz":
        found = re.fullmatch(rf"([kmgt]?) ?(?:{_RATES})", unit)
        return _MULTIPLES[found[1]] if found else None
    for prefix, factor in _PREFIXES.items():
        if re.fullmatch(rf"(?:{prefix})-?(?:{_SYMBOLS[base]})", unit):
            return factor
    return None


def is_unit(text: str) -> bool:
    plain = text.strip(" ()[]").lower() in (
        "a.u.",
        "au",
        "-",
        "counts",
        "sequence",
        "a",
        "ma",
        "w",
        "mw",
        *("db", "deg", "degrees", "°", "rad", "linear", "ua", "µa", "uw", "µw"),
    )
    return plain or any(factor_of(text, base) for base in ("s", "V", "Hz"))


def split_unit(name: str, base: str) -> tuple[str, float | None]:
    """A name without the unit at its end, and that unit's factor.

    The unit may stand in brackets, after `/`, `_`, `in` or a space, or begin with a capital.
    """
    forms = (
        r"(.*?)\s*[(\[{<]\s*(?:in )?([^)\]}>]*)[)\]}>].*",
        r"(.*?)[\s_,:./-]+(?:in[\s_])?([^\W\d_]+(?:/s)?)",
        r"(.*?[a-z])(?:In)?([A-Z][A-Za-z]*)",
    )
    for form in forms:
        for found in filter(None, [re.fullmatch(form, name.strip())]):
            if factor := factor_of(found[2], base):
                return found[1], factor
    return name, factor_of(name, base) if len(name) > 1 else None


def leaf_of(name: str) -> tuple[str, str]:
    """The group or the struct that holds an item, and its own name."""
    *holders, leaf = re.split(r"[/.](?=[^\W\d])(?![^(\[]*[)\]])", name)
    return name[: -len(leaf) - 1] if holders else "", leaf


def in_natural_order(name: str) -> list[str]:
    """As a key, it puts `ch2` before `ch10`."""
    return [part.zfill(12) if part.isdigit() else part for part in re.split(r"(\d+)", name.lower())]


def plain_name(name: str) -> str:
    """In lower case, without its folder, its unit in brackets, or its marks."""
    return re.sub(r"\(.*\)|\[.*\]|[\W_]", "", leaf_of(name)[1].lower())


def axis_of(name: str) -> int | None:
    """0 to 3 for a name that means I or Q of x or y."""
    parts = r"(i|re|real|inphase)|(q|im|imag|imaginary|quadrature)"
    if found := re.fullmatch(rf"([xyhv12]?)(?:{parts})([xyhv12]?)", plain_name(name)):
        return 2 * (found[1] + found[4] in ("y", "v", "2")) + bool(found[3])
    return None


def axes_of(names: list[str]) -> list[int] | None:
    """If the names are those of the first axes, apart from a start or an end that they share."""
    holders, leaves = zip(*map(leaf_of, names), strict=True) if names else ((), ())
    if len(set(leaves)) == 1 < len(set(holders)):  # as in XI/Data and XQ/Data
        return axes_of(list(holders))
    plain = [plain_name(name) for name in names]
    start, end = (len(commonprefix([name[::way] for name in plain])) for way in (1, -1))  # noqa: RUF071
    cuts = [slice(at, None) for at in range(start + 1)] + [slice(-at - 1) for at in range(end)]
    for cut in cuts:
        axes = [axis for name in plain if (axis := axis_of(name[cut])) is not None]
        if sorted(axes) == list(range(len(names))):
            return axes
    return None


def in_axis_order(names: list[str]) -> list[int]:
    """The order that puts I before Q and x before y, if all the names tell theirs."""
    return sorted(range(len(names)), key=(axes_of(names) or range(len(names))).__getitem__)
