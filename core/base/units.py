"""Units: the one parser of the ways in which files state them, and the factors between them.

``unit_factor`` takes text that is known to be a unit, such as a tag. ``unit_in_name`` finds that in a column's name.
The words are in ``unit_words``.
"""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import product
from typing import NamedTuple

from . import unit_words as words
from .errors import InputError, require

# Exact, so that the factor between two units is rounded once.
METRES = {
    "m": Fraction(1),
    "cm": Fraction(1, 100),
    "mm": Fraction(1, 1000),
    "km": Fraction(1000),
    "ft": Fraction("0.3048"),
}
MOTION_UNITS = ("mm", "cm", "m")  # those in which ground motion is given
NEWTON_METRES_PER_DYNE_CM = 1e-7


def length_factor(unit: str, to: str = "m") -> float:
    """What to multiply a length in ``unit`` by, to have it in ``to``. Both are keys of ``METRES``."""
    return float(METRES[unit] / METRES[to])


METRES_PER_UNIT = {unit: length_factor(unit) for unit in MOTION_UNITS}
MM_PER_UNIT = {unit: length_factor(unit, "mm") for unit in MOTION_UNITS}


def mm_per_year(tag: str, source: str) -> float:
    """What to multiply a velocity by to have it in mm/yr, from the unit that the metadata of ``source`` state."""
    require(converts(tag, "mm/yr"), f"{source} is in {tag}, but this needs velocities, in mm/yr, cm/yr or m/yr.")
    return unit_factor(tag, "mm/yr")


def radian_length(wavelength: float, to: str = "m") -> float:
    """The change in range, in ``to``, per radian of phase. The wave (in m) travels it twice, hence 4 pi."""
    return length_factor("m", to) * wavelength / (4 * math.pi)


def checked_wavelength(metres: float, name: str = "The radar wavelength") -> float:
    """Refuse what no radar satellite uses, which is mostly a wavelength in cm or mm."""
    require(0.005 <= metres <= 1, f"{name} is {metres:g}. It must be in metres, as Sentinel-1's 0.0555 is.")
    return metres


class _Unit(NamedTuple):
    size: Fraction
    powers: tuple[int, ...]  # of length, time, mass and angle


_YEAR_S = Fraction(31_557_600)
_NUMBER, _LENGTH_KIND, _TIME, _ANGLE = (0, 0, 0, 0), (1, 0, 0, 0), (0, 1, 0, 0), (0, 0, 0, 1)
_KINDS: dict[tuple[int, ...], str] = {
    _LENGTH_KIND: "a length",
    _TIME: "a time",
    _ANGLE: "an angle",
    (1, -1, 0, 0): "a velocity",
    (0, -1, 0, 0): "a strain rate",
    (0, -1, 0, 1): "a rotation rate",
    (-3, 0, 1, 0): "a density",
    (-1, -2, 1, 0): "a modulus or stress",
    (-1, -1, 1, 0): "a viscosity",
    (2, -2, 1, 0): "a moment",
    (2, -3, 1, 0): "a moment rate",
    (0, -3, 1, 0): "a moment rate per area",
}


def fold(text: str) -> str:
    """Text in lower case, without accents and full-width forms, and with powers written with ^."""
    text = re.sub("[⁻⁺]?[⁰¹²³⁴-⁹]+", r"^\g<0>", text).translate(_PLAIN_MARKS)
    letters = unicodedata.normalize("NFKD", text).casefold().translate(_PLAIN_MARKS)
    return unicodedata.normalize("NFC", "".join(letter for letter in letters if not unicodedata.combining(letter)))


_PLAIN_MARKS = str.maketrans("º˚ı−–‐‑∕⁄【】〔〕{}", "°°i----//[][]()")


def _word_set(text: str) -> frozenset[str]:
    return frozenset(fold(text).split())


def _vocabulary() -> dict[str, list[_Unit]]:
    """Each word's meanings. Most have one."""
    families: list[tuple[dict[str, str], Fraction | int, tuple[int, ...]]] = [
        (words.LENGTHS, 1, _LENGTH_KIND),
        (words.SECONDS, 1, _TIME),
        (words.YEARS, _YEAR_S, _TIME),
        (words.DEGREES, 1, _ANGLE),
        (words.RADIANS, Fraction(180 / math.pi), _ANGLE),
        (words.KILOGRAMS, 1, (0, 0, 1, 0)),
        (words.NEWTONS, 1, (1, -2, 1, 0)),
        (words.PASCALS, 1, (-1, -2, 1, 0)),
        (words.PASCAL_SECONDS, 1, (-1, -1, 1, 0)),
        (words.STRAINS, 1, _NUMBER),
        (words.MULTIPLES, 1, _NUMBER),
        ({"1": "nm нм"}, 1, (2, -2, 1, 0)),
        ({"1": "ms mps", "1000": "kms", "0.3048": "fps", "1/31557600": "myr"}, 1, (1, -1, 0, 0)),
        ({"1e-6": "cc"}, 1, (3, 0, 0, 0)),
    ]
    meanings: dict[str, list[_Unit]] = {}
    for sizes, base, powers in families:
        for size, spellings in sizes.items():
            for word in _word_set(spellings):
                meanings.setdefault(word, []).append(_Unit(Fraction(size) * Fraction(base), powers))
    return meanings


_MEANINGS = _vocabulary()
_AMBIGUOUS = _word_set(words.AMBIGUOUS + " fps")
_NO_SUFFIXES = _AMBIGUOUS - _word_set(words.AMBIGUOUS_SUFFIXES)
_MULTIPLES = _word_set(" ".join(words.MULTIPLES.values()))
_PER, _IN, _REFUSED, _REMARKS = map(_word_set, (words.PER, words.IN, words.REFUSED, words.REMARKS))
_REMARK_ENDINGS = tuple(words.REMARK_ENDINGS.split())

_EAST_ASIAN = "\u3040-\u9fff\uac00-\ud7af"
_EAST_ASIAN_LENGTHS = sorted(
    (word for word in _word_set(" ".join(words.LENGTHS.values())) if re.match(f"[{_EAST_ASIAN}]", word)), key=len
)[::-1]
_FOOT = "(?:foot|feet|ft)"
# What makes a phrase one word, or parts words that were run together
_REWRITES = [
    (re.compile(pattern), replacement)
    for pattern, replacement in [
        (r"_|\+/-", " "),
        (r"^['′]$", "ft"),
        (r"\b(?:[a-z]\.){2,}(?:[a-z]\b)?", lambda match: match[0].replace(".", "") + " "),  # a.s.l.
        (rf"\b(?:(?:us[ -]*)?survey[ -]*{_FOOT}|us[ -]*{_FOOT}|{_FOOT}[ (-]*us(?: survey)?)\b", "usft"),
        (r"\bnautical miles?\b", "nmi"),
        (r"\barc[ -](?=sec|min)", "arc"),
        (r"\b(nano|micro|milli|kilo|centi)[ -]", r"\1"),
        (r"\bmiles de\b", "thousand"),
        (r"\b(thousands|millions|milliers|millones|milioni|migliaia|milhares|milhoes) (?:of|de|di|d)\b", r"\1"),
        (r"\b(tens|tenths|hundreds|hundredths|thousandths) of(?: an?)?\b", r"\1"),
        (r"\b(mm|cm) pa\b", r"\1/a"),
        (r"\byilda (\w+)", r"\1/yil"),
        (r"(/ ?10+)(?=[a-z])", r"\1 "),
        (
            r"\b(offset|slip|throw|depth|height|elev|width|length|thickness|sigma|error)([ckm]?m|ft|feet|meters)\b",
            r"\1 \2",
        ),
        (r"\bcubic (\w+)", r"\g<1>3"),
        (r"(°|\bdeg(?:rees?)?) ?[nsс]\b", r"\1"),  # north and south, not newtons and seconds
        (r"\b(?!myr)(mm|cm|km|m|ft)(?:per|p)?(yr|year|kyr|ka|myr|sec)(?![a-z])", r"\1/\2"),
        (r"\b(mm|cm)p?([ya])(?![a-z])", r"\1/\2"),
        (r"\b(k?g|mg|t)(c?m\^?-?3|cc)\b", r"\1 \2"),
        (r"\b(dyne?|pa)(cm|s)\b", r"\1 \2"),
        (r"[每毎]", "/"),
        (rf"({'|'.join(_EAST_ASIAN_LENGTHS)})(?![{_EAST_ASIAN}])", r" \1"),
        (rf"[{_EAST_ASIAN}]+", r" \g<0>"),
        (rf"(?<=[{_EAST_ASIAN}])(?=[a-z])", " "),
        (r"\*\*", "^"),
        (r"\^\(([-+]?\d+)\)", r"^\1"),
        (r"\bx ?(?=1)", " "),
    ]
]
_POWER_OF_TEN = r"10\^[-+]?\d\d?|10-\d\d?|(?:10?)?e[-+]\d\d?|1e\d\d?"
_TOKEN = re.compile(rf'(?:{_POWER_OF_TEN})(?!\d)|\d+(?:[.,]\d+)?(?: ?%|[^\W\d]*)|[^\W\d]+(?:\^?-?\d+)?|[/%°",;]')
_WORD_AND_POWER = re.compile(r"(\D+?)(?:\^?(-[123]|[23]))?")
_BRACKET = re.compile(r"[(\[]((?:[^()\[\]]|\([^()]*\))*)(?:[)\]]|$)")  # a shapefile may have cut its end off
_CAPITAL_UNIT = re.compile(
    r"(?<=[a-z])(?=(In|Per|Yr|Year|[KCM]m|Ft|Deg|Feet|Met(er|re)s)(?![a-z]))|(?<=[a-z]{3})(?=M$)"
)
_NO_RATE = re.compile(
    r"(?!.*(rate|vel|sr))(.*(slip|offset|disp|throw|depth|length|width|height)|([ud]?[enu]|east|north|up)$)"
)


def _tokens(folded: str) -> list[str]:
    for pattern, replacement in _REWRITES:
        folded = pattern.sub(replacement, folded)  # type: ignore[call-overload]
    found = _TOKEN.findall(folded)
    tokens = []
    for before, word, after in zip(["", *found], found, [*found[1:], ""]):
        if word in _PER and _meanings(after) and (word not in _IN or _meanings(before)):
            tokens.append("/")
        elif not (word in _IN and _meanings(after) and "-" not in after and after not in ("yr", "year")):
            tokens.append(word)
    return tokens


def _meanings(word: str) -> list[_Unit]:
    match = _WORD_AND_POWER.fullmatch(word)
    return [_raised(unit, int(match[2] or 1)) for unit in _MEANINGS.get(match[1], [])] if match else []


def _raised(unit: _Unit, power: int) -> _Unit:
    return _Unit(unit.size**power, tuple(power * own for own in unit.powers))


def _multiple(word: str) -> Fraction | None:
    """The power of ten that a word such as 1e18, 10^-9 or 0.1 stands for."""
    if re.fullmatch(_POWER_OF_TEN, word):
        return Fraction(10) ** int(re.sub(r"^10\^|^10(?=-)|^\d*e", "", word))
    return Fraction(word.replace(",", ".")) if re.fullmatch(r"10*|0[.,]0*1", word) else None


def _readings(tokens: Sequence[str]) -> list[_Unit]:
    """What the tokens may mean together. Without a slash or a power, "mm yr" may divide as well as multiply."""
    factors, started = [], False
    for before, word in zip(["", *tokens], tokens):
        if word != "/":
            multiple = _multiple(word)
            meanings = [_Unit(multiple, _NUMBER)] if multiple else _meanings(word)
            either = started and "-" not in word and not multiple and before not in _MULTIPLES
            powers = (-1,) if before == "/" else (1, -1) if either else (1,)
            factors.append([_raised(unit, power) for unit in meanings for power in powers])
            started = started or not multiple
    if not 0 < len(factors) <= 5 or tokens[-1] == "/":
        return []
    if len(tokens) > 1 and tokens[-1].isdigit() and tokens[-2] != "/":
        return []  # "cm x 10" may mean tens of cm, or tenths
    return [
        _Unit(Fraction(math.prod(unit.size for unit in units)), tuple(map(sum, zip(*(unit.powers for unit in units)))))
        for units in product(*factors)
    ]


def _runs(tokens: Sequence[str]) -> Iterator[tuple[int, int]]:
    """The start and end of each stretch of tokens that may be a unit, with whatever a slash ties to it."""
    tied = ["/" in tokens[max(index - 1, 0) : index + 2] for index in range(len(tokens))]
    marks = [
        "u" if _meanings(word) or word.removesuffix("s") in _REFUSED else "t" if tie or _multiple(word) else " "
        for word, tie in zip(tokens, tied)
    ]
    return (match.span() for match in re.finditer("t*u[tu]*", "".join(marks)))


def _joined(tokens: Sequence[str]) -> str:
    return " ".join(tokens).replace(" /", "/").replace("/ ", "/")


@lru_cache(maxsize=4096)
def _parse(text: str) -> tuple[_Unit, ...]:
    """The meanings of a text that states a unit, perhaps among other words: "metres above sea level"."""
    tokens = _tokens(fold(text))
    return tuple(_readings(tokens if is_unit(text) else _unit_among(tokens)))


def _unit_among(tokens: Sequence[str]) -> list[str]:
    """The unit in a phrase. One after a number ("2 m lidar") is a remark, and so are initials."""
    for start, end in _runs(tokens):
        run = list(tokens[start:end])
        while len(run) > 1 and run[-1].isdigit() and end < len(tokens):  # "mm/yr 1 sigma"
            run.pop()
        counted = (start > 0 and tokens[start - 1][0].isdigit()) or (run[0].isdigit() and end < len(tokens))
        set_apart = all(word in ",;" for word in [*tokens[max(start - 1, 0) : start], *tokens[end : end + 1]])
        is_clear = not set(run) <= _AMBIGUOUS | _MULTIPLES | {"/"} or (run[0] == "ma" and start == 0) or set_apart
        if is_clear and (not counted or tokens[start - 1].endswith(("σ", "sigma", "%")) or tokens[start - 1] == "14c"):
            return list(tokens[start:]) if tokens[end : end + 1] == ["or"] else run  # "cm or mm" is no unit
    return []


def _ratio(stated: Sequence[_Unit], wanted: str) -> float | None:
    targets = [unit for unit in _parse(wanted) if unit.powers in _KINDS] or _parse(wanted)
    ratios = (unit.size / target.size for target in targets[:1] for unit in stated if unit.powers == target.powers)
    return next(map(float, ratios), None)


def _kind(units: Sequence[_Unit]) -> str:
    return next((_KINDS[unit.powers] for unit in units if unit.powers in _KINDS), "")


def is_unit(text: str) -> bool:
    """Whether the whole of ``text`` is a known unit."""
    tokens = _tokens(fold(text))
    return bool(_readings(tokens)) and any(map(_meanings, tokens))


def converts(stated: str, wanted: str) -> bool:
    """Whether ``stated`` is a known unit of the same quantity as ``wanted``."""
    return _ratio(_parse(stated), wanted) is not None


def unit_factor(stated: str, wanted: str, subject: str = "A value") -> float:
    """What to multiply a value in the unit ``stated`` by, to have it in ``wanted``.

    An unknown unit, or one of another quantity, is an error that starts with ``subject``.

    Examples
    --------
    >>> unit_factor("centimètres par an", "mm/yr"), unit_factor("10^20 dyne cm", "N m")
    (10.0, 10000000000000.0)
    """
    factor = _ratio(_parse(stated), wanted)
    if factor is None:
        problem = (_kind(_parse(stated)) or "another quantity") if _parse(stated) else "not a unit that is known here"
        raise InputError(
            f"{subject} is in '{stated}', which is {problem}. It must be {_kind(_parse(wanted))}, in a unit such as "
            f"{wanted}. Convert it, or correct what it states."
        )
    return factor


def same_unit(first: str, second: str) -> bool:
    """Whether two spellings mean one unit. The two feet, 2 parts in a million apart, count as one."""
    return math.isclose(_ratio(_parse(first), second) or 0, 1, rel_tol=1e-5)


def require_agreement(stated: str, chosen: str, subject: str) -> None:
    """Refuse a unit that the user has ``chosen``, if ``subject`` states another. Either may be "" or "auto"."""
    require(
        not stated or chosen in ("", "auto") or same_unit(stated, chosen),
        f"{subject} is in {stated}, but the unit was set to {chosen}. Leave the unit to be detected, or correct it.",
    )


class _Name(NamedTuple):
    bare: str
    brackets: tuple[str, ...]
    suffix: tuple[str, ...]
    prefix: tuple[str, ...]  # "km_along", or a name that is only a unit


@lru_cache(maxsize=4096)
def _split(name: str) -> _Name:
    name = re.sub("[⁻⁺]?[⁰¹²³⁴-⁹]+", r"^\g<0>", name).translate(_PLAIN_MARKS)
    name = unicodedata.normalize("NFKC", name)
    outside = _CAPITAL_UNIT.sub(" ", _BRACKET.sub(" ", name))
    tokens = _tokens(fold(outside))
    start, end = _suffix_span(tokens)
    suffix = tokens[start:end]
    prefix = next((tokens[:stop] for first, stop in _runs(tokens) if first == 0), [])
    return _Name(
        " ".join(tokens[:start] + tokens[end:]) if suffix else outside.strip(),
        tuple(text.strip() for text in _BRACKET.findall(name)),
        tuple(suffix[1:] if suffix[:1] == ["/"] and not _is_per_time(suffix) else suffix),  # Depth/km
        () if suffix or set(prefix) <= _AMBIGUOUS | {"m"} else tuple(prefix),
    )


def _is_per_time(tokens: Sequence[str]) -> bool:
    return list(tokens[1:]) in (["yr"], ["year"])


def _suffix_span(tokens: Sequence[str]) -> tuple[int, int]:
    """Where the unit is that follows the first word of a name; (0, 0) if there is none."""
    if is_unit(_joined(tokens)) and tokens[0] not in _AMBIGUOUS:
        return 0, 0
    for first, stop in _runs(tokens[1:]):
        start, end = _without_initials(tokens, first + 1, stop + 1)
        run = tokens[start:end]
        ends_name = all(word in _REMARKS or word.isdigit() for word in tokens[end:])
        ends_name &= run != ["in"] or set(tokens[end:]) <= {"min", "max"}
        doubtful = _NO_SUFFIXES | _MULTIPLES | {"/"} if ends_name else _AMBIGUOUS | _MULTIPLES | {"/", "m"}
        # Short refused words, such as "dn", are also parts of names.
        if not set(run) <= doubtful and (_readings(run) or "/" in run or len(run[0]) > 4 or run == ["px"]):
            return start, end
    return 0, 0


def _without_initials(tokens: Sequence[str], start: int, end: int) -> tuple[int, int]:
    """A run less the words of the name that look like units: the n of vel_n_mm_yr, and the min of age_ka_min."""
    while start < end and (tokens[end - 1] == "min" or tokens[end - 1].isdigit()):
        end -= 1
    while start < end - 1 and not _is_compound(tokens[:start], tokens[start:end]):
        if not (tokens[start] in _NO_SUFFIXES | {"s"} or _is_word_before_slash(tokens[start])):
            break
        start += 1
    return start, end


def _is_word_before_slash(word: str) -> bool:
    """True of "depth" in "focal depth/km", and of a number that counts columns."""
    return word.isdigit() or (not _meanings(word) and word in _REMARKS)


def _is_compound(name: Sequence[str], tokens: Sequence[str]) -> bool:
    """Whether tokens that start with an initial are one unit: that of rho_g_cm3 or m0_n_m, but not of disp_n_m."""
    is_moment = any(word in ("m0", "mo") or word.startswith("moment") for word in name)
    return _kind(_readings(tokens)) == "a density" or (is_moment and tokens[0] == "n")


def bare_name(name: str) -> str:
    """A column's name without its brackets and without a unit after it, for comparing names.

    Examples
    --------
    >>> bare_name("offset_min_cm"), bare_name("ve (ITRF14)"), bare_name("offset_min")
    ('offset min', 've', 'offset_min')
    """
    return _split(name).bare


def has_unit(name: str) -> bool:
    """Whether a column's name seems to state a unit, of any quantity."""
    parts = _split(name)
    return bool(parts.suffix) or any(map(_parse, parts.brackets))


def unit_in_name(name: str, wanted: str, source: str = "The table") -> str:
    """The unit that a column's name states, in brackets or after it, or "". ``unit_factor`` turns it into ``wanted``.

    An unknown unit is an error, and so is one of another quantity. A remark, such as "(best)", is neither. A rate
    that names only a length is per year.

    Examples
    --------
    >>> unit_in_name("Ve（cm/yr）", "mm/yr"), unit_in_name("rate_mm", "mm/yr"), unit_in_name("ve (ITRF14)", "mm/yr")
    ('cm/yr', 'mm/yr', '')
    """
    parts, subject = _split(name), f"{source}: column '{name}'"
    stated = [_bracketed_unit(text, wanted) for text in parts.brackets] + [_suffix_unit(parts.suffix, wanted)]
    stated = [text for text in stated if text]
    if not stated and converts(_joined(parts.prefix), wanted):
        stated = [_joined(parts.prefix)]
    if wanted.endswith("/yr") and not _NO_RATE.match(fold(parts.bare)):
        stated = [
            f"{_unit_text(text)}/yr"
            if converts(text, "m") and converts(wanted, "m/yr") and not converts(text, wanted)
            else text
            for text in stated
        ]
    factors = [unit_factor(text, wanted, subject) for text in stated]
    require(len(set(factors)) < 2, f"{subject} states two units: {' and '.join(stated)}. Correct its name.")
    return stated[0] if stated else ""


def unit_in_notes(lines: Iterable[str], wanted: str) -> str:
    """The one unit of ground motion that titles and comments mention, as in "Offsets in cm"; else "".

    ``wanted`` is "m" or "mm/yr". Other quantities, and lengths of a kilometre or more, are passed over.
    """
    mentioned: dict[float, str] = {}
    for line in map(fold, lines):
        tokens = _tokens(_INTRODUCTION.sub(" ; ", line))
        only_units = all(map(_meanings, tokens))
        phrases = [
            tokens[start:end] for start, end in _runs(tokens) if start == 0 or not tokens[start - 1][0].isdigit()
        ]
        if converts(wanted, "m"):  # lengths come up for many reasons, so one counts only where it is announced
            phrases = [[word] for before, word in zip(["", *tokens], tokens) if only_units or before == ";"]
            phrases = [run for run in phrases if _joined([*run, "/"]) not in _joined(tokens)]
        else:
            phrases = [_tokens(rate) for run in phrases for rate in _RATE.findall(_joined(run))]
        for run in phrases:
            factor = _ratio(_readings(run), wanted)
            if (
                factor
                and 1e-3 <= factor < (1000 if converts(wanted, "m") else 1001)
                and not set(run) <= _AMBIGUOUS | {"/"}
            ):
                mentioned[factor] = _joined(run)
    return mentioned.popitem()[1] if len(mentioned) == 1 else ""


_INTRODUCTION = re.compile(
    r"[(\[]|\b(?:in|en|em|are|units?|unidad(?:e|es)?|unites?|einheit|unita|birim)\b[:= ]|单位|単位"
)
_RATE = re.compile(r"[^\W\d]+(?:/[^\W\d]+| [^\W\d]+\^?-1)")


def names_a_unit(cell: str) -> bool:
    """Whether a cell of a row under a header is a unit, be it one that is refused. Initials do not count."""
    tokens = _tokens(fold(cell))
    run = tokens if is_unit(cell) else _unit_among(tokens)
    others = [word for word in tokens if word not in run and word not in _REMARKS]
    return not set(run) <= _AMBIGUOUS | {"/"} and tokens[0] == run[0] and len(others) < 2


def doubtful_remark(name: str) -> str:
    """A single word in a name's brackets that is neither a unit nor a usual remark, such as "Smith"; or ""."""
    single = (text for text in _split(name).brackets if text.isalpha() and len(text) > 2)
    return next((text for text in single if not _is_remark(fold(text))), "")


def _is_remark(word: str) -> bool:
    return word in _REMARKS or word.endswith(_REMARK_ENDINGS)


def _unit_text(text: str) -> str:
    return text if is_unit(text) else _joined(_unit_among(_tokens(fold(text))))


def _bracketed_unit(text: str, wanted: str) -> str:
    """``text`` if it is or holds a unit, known or not; "" if it is a remark."""
    tokens = _tokens(fold(text))
    run = tokens if is_unit(text) else _unit_among(tokens)
    if run and not _readings(run) and set(run) <= _REMARKS | {"/"}:  # min/max
        return ""
    if run:
        return text if not set(run) <= _AMBIGUOUS | {"/"} or _fits_though_ambiguous(run, wanted) else ""
    if tokens and all(map(_multiple, tokens)) and not tokens[0].isdigit():
        return f"{text} {wanted}" if not converts(wanted, "N m") else text
    if len(tokens) == 2 and tokens[0][0].isdigit() and _meanings(tokens[1]) and tokens[1] not in _AMBIGUOUS:
        return text
    is_plain_word = len(tokens) == 1 and text.isalpha() and text == text.lower() and len(fold(text).encode()) > 1
    return text if is_plain_word and not _is_remark(tokens[0]) else ""


def _suffix_unit(tokens: Sequence[str], wanted: str) -> str:
    text = _joined(tokens)
    if set(tokens) <= _AMBIGUOUS:
        return text if tokens and _fits_though_ambiguous(tokens, wanted) else ""
    says_only_per_year = wanted.endswith("/yr") and (
        same_unit(text, "yr") or _is_per_time(["", *tokens[1:]]) and tokens[0] == "/"
    )
    is_odd = _readings(tokens) and not _kind(_readings(tokens)) and text not in ("%", "percent")  # offset_day2
    return "" if says_only_per_year or is_odd else text


def _fits_though_ambiguous(tokens: Sequence[str], wanted: str) -> bool:
    """No age is in minutes or seconds, so there "min" is a minimum."""
    factor = _ratio(_readings(tokens), wanted)
    is_minimum = list(tokens) in (["min"], ["мин"]) and wanted != "s"
    return factor is not None and not is_minimum and not (converts(wanted, "yr") and factor < 1e-3 and wanted != "day")
