# SPDX-License-Identifier: GPL-3.0-or-later
"""What the title of a column says."""

import re
from collections.abc import Sequence
from enum import Enum

from .units import frequency_unit, time_unit


class Role(Enum):
    INDEX = "index"
    TIME = "time"
    FREQUENCY = "frequency"
    GROUP = "name of the response"
    AMPLITUDE = "amplitude"
    MAGNITUDE = "magnitude"
    POWER = "power"
    DECIBELS = "level in dB"
    PHASE = "phase"
    REAL = "real part"
    IMAGINARY = "imaginary part"
    OTHER = "another quantity"
    UNKNOWN = "values"


AXES = (Role.INDEX, Role.TIME, Role.FREQUENCY)


def _words(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![a-z])(?:{pattern})(?![a-z])")


_TIME = _words(
    r"(time|delay|tau)([pnum]?s)?|delays|toa|tof|lag|\u03c4|\w*zeit|temps|tiempo|retard|verz\w+"
)
_MAYBE_TIME = re.compile(r"\W*(t|x|x-axis|time ?stamps?)(?![a-z])")
_FREQUENCY = re.compile(r"\W*(fr[e\u00e9]q\w*|stimulus|f)(?![a-z])")
_COUNTED = _words("samples|taps|bins|chips|index|idx")
_INDEX = re.compile(
    r"\W*(sequence|index|idx|samples?|points?|taps?|bins?|path|ray|row|n|k|no|nr|unnamed: 0|#)"
    r"[\W_]*(number|num|no|nr|index|idx|id)?\W*$"
)
# The first that a title has decides.
_BY_TITLE = {
    Role.OTHER: _words(
        r"[adz]o[ad]|azimuth|elevation|zenith|arrival|departure|snr|noise|rssi|std|error|doppler"
        r"|cluster|order|bounces?|distance|temp|temperature|(deg|\u00b0) ?[cf]"
    ),
    Role.REAL: _words(r"real(teil)?|re|i|in[ _-]?phase"),
    Role.IMAGINARY: _words(r"imag(in[a-z\u00e4]*)?|im|q(?!\d+\))|quad(rature)?"),
    Role.PHASE: _words(r"phase\w*|pha?|phs|phi|ang(le)?|arg|deg(rees?)?|rad(ians?)?|\u00b0"),
    Role.DECIBELS: re.compile(
        r"db(m|[mu\u00b5]?v|w|fs|c|r|i)?(?![a-z])|^db(gain|mag|pow)|log[ _]?mag|decibel"
        r"|[12]0\W?log"
    ),
    Role.POWER: re.compile(
        _words(r"powers?|pwr|pow|pdp|energy|leistung|[mun]w|watts?|intensity|squared?|sq").pattern
        + r"|[(\[]w[)\]]|^p_?lin|\^2|\*\*2|\u00b2"
    ),
    Role.MAGNITUDE: _words(r"(lin)?mag(n|nitudes?)?|abs|betrag|envelope|\|.+\|"),
    Role.AMPLITUDE: _words(
        r"amp(l|s|litudes?)?|gains?|h|cir|coef\w*|weights?|alpha|taps?|values?|impulse|[mu]?v"
        r"|volt\w*|s\d\d|(ch|channel|kanal) ?(\d+|[a-h])"
    ),
    Role.GROUP: _words(
        r"run|trial|session|id|pos(ition)?|loc(ation)?|meas(urement)?|snapshot|reali[sz]ation|response"
        r"|channel|link|file|sweep|draw|frame|packet|group|set|scenario|[tr]x|antenna|label|name"
    ),
}
# As in "20 dB". In "x10 ns" the unit is not what it seems.
_SETTING = re.compile(r"(?<![\w.])[x+-]?\d[\d.]* ?(db|[kmg]?hz|deg|[pnum]?s)\w*")
_CAMEL_CASE = re.compile(r"(?<=[a-z])(?!(?<=d)B|Hz)(?=[A-Z][a-z]|S\d\d)|(?<=dB)(?=S\d\d)")
# Where nothing parts it from the rest of a title, a part is known by its twin: hreal and himag.
_TWINS = (("real", "imag"), ("re", "im"), ("i", "q"), ("r", "i"))


def spelled(title: str) -> str:
    """A title in lower case, with the words of camelCase apart, and without settings."""
    return _SETTING.sub("", _CAMEL_CASE.sub(" ", title).lower())


def role_of_title(title: str) -> Role:
    """What a title alone says."""
    words = spelled(title)
    of_values = role_of_values(words)
    return of_values if of_values is not Role.UNKNOWN else axis_of_title(words) or of_values


def role_as_signal(title: str) -> Role:
    """The form of a column that has to be the signal, whatever quantity its title names."""
    return role_of_values(spelled(title), but=(Role.OTHER, Role.GROUP))


def role_of_values(words: str, but: tuple[Role, ...] = ()) -> Role:
    named = (role for role, known in _BY_TITLE.items() if role not in but and known.search(words))
    return next(named, Role.UNKNOWN)


def axis_of_title(words: str) -> Role | None:
    timed = time_unit([words])
    if _INDEX.match(words) or (_TIME.search(words) and _COUNTED.search(words) and not timed):
        return Role.INDEX
    if _TIME.search(words) or _MAYBE_TIME.match(words) or timed:
        return Role.TIME
    return Role.FREQUENCY if _FREQUENCY.match(words) or frequency_unit([words]) else None


def names_time(title: str) -> bool:
    """Whether a title leaves no doubt that its column holds times."""
    words = spelled(title)
    return bool(_TIME.search(words) or (_MAYBE_TIME.match(words) and time_unit([words])))


def twin_parts(titles: Sequence[str]) -> dict[int, Role]:
    """The places of titles that differ only in naming the real or the imaginary part."""
    places = {title.lower(): k for k, title in enumerate(titles) if len(title) > 1}
    found: dict[int, Role] = {}
    for title, k in places.items():
        for real, imaginary in _TWINS:
            twins = [imaginary + title[len(real) :]] * title.startswith(real)
            twins += [title[: -len(real)] + imaginary] * title.endswith(real)
            for twin in (places[twin] for twin in twins if twin in places):
                if k not in found and twin not in found:
                    found |= {k: Role.REAL, twin: Role.IMAGINARY}
    return found
