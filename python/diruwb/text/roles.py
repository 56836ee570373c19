# SPDX-License-Identifier: GPL-3.0-or-later
"""What each column of a table is, by its title and its values."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum

import numpy as np

from ..errors import printable
from .cells import is_number, to_number
from .layout import Layout, is_unit
from .table import Numbers
from .time_axis import frequency_unit, is_even, time_unit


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
_LEAST_AXIS_ROWS = 16  # a signal seldom rises for so long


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
    Role.PHASE: _words(r"phase\w*|pha?|phi|ang(le)?|arg|deg(rees?)?|rad(ians?)?|\u00b0"),
    Role.DECIBELS: re.compile(r"db(m|[mu\u00b5]?v|w|fs|c|r)?(?![a-z])|log[ _]?mag|decibel"),
    Role.POWER: _words(r"powers?|pwr|pdp|energy|leistung|[mun]w|watts?"),
    Role.MAGNITUDE: _words(r"(lin)?mag(n|nitudes?)?|abs|betrag|envelope|\|.+\|"),
    Role.AMPLITUDE: _words(
        r"amp(l|s|litudes?)?|gains?|h|cir|coef\w*|weights?|alpha|taps?|values?|impulse|[mu]?v"
        r"|volt\w*|s\d\d|(ch|channel|kanal) ?(\d+|[a-h])"
    ),
    Role.GROUP: _words(
        r"run|trial|id|pos(ition)?|loc(ation)?|meas(urement)?|snapshot|reali[sz]ation|response"
        r"|channel|link|file|sweep|draw|frame|packet|group|set|scenario|[tr]x|antenna|label|name"
    ),
}
_SETTING = re.compile(r"(?<![\w.])[+-]?\d[\d.]* ?(db|[kmg]?hz|deg|[pnum]?s)\w*")  # as in "20 dB"
_CAMEL_CASE = re.compile(r"(?<=[a-z])(?!(?<=d)B|Hz)(?=[A-Z][a-z])")
_NAMES_ABOVE_UNITS = re.compile(r"(x|x-axis|time|source|channel)$", re.I)


@dataclass(frozen=True, eq=False)
class Column:
    at: int  # its place in a row, from 0
    name: str
    title: str  # its name with its unit
    values: Numbers  # all of them, or the first of a long table
    role: Role = Role.UNKNOWN
    stated_unit: str = ""  # by the user, which counts more than the title

    def __str__(self) -> str:
        return f"'{printable(self.title)}'" if self.is_titled else f"column {self.at + 1}"

    @property
    def is_titled(self) -> bool:
        return bool(self.title) and not is_number(self.title)

    @property
    def stem(self) -> str:
        """What the titles of like columns share, such as real_1 and real_2."""
        return re.sub(r"[\d\W_]+", "", self.title.lower())

    @property
    def unit(self) -> float | None:
        """That of an axis in seconds or Hz, if the title states it."""
        unit_in = frequency_unit if self.role is Role.FREQUENCY else time_unit
        return unit_in([self.stated_unit or _spelled(self.title)])


def _spelled(title: str) -> str:
    """In lower case, with the words of camelCase apart, and without settings."""
    return _SETTING.sub("", _CAMEL_CASE.sub(" ", title).lower())


def role_of_title(title: str) -> Role:
    """What a title alone says."""
    words = _spelled(title)
    of_values = _role_of_values(words)
    return of_values if of_values is not Role.UNKNOWN else _axis_of_title(words) or of_values


def role_as_signal(title: str) -> Role:
    """The form of a column that has to be the signal, whatever quantity its title names."""
    return _role_of_values(_spelled(title), but=(Role.OTHER, Role.GROUP))


def _role_of_values(words: str, but: tuple[Role, ...] = ()) -> Role:
    named = (role for role, known in _BY_TITLE.items() if role not in but and known.search(words))
    return next(named, Role.UNKNOWN)


def _axis_of_title(words: str) -> Role | None:
    timed = time_unit([words])
    if _INDEX.match(words) or (_TIME.search(words) and _COUNTED.search(words) and not timed):
        return Role.INDEX
    if _TIME.search(words) or _MAYBE_TIME.match(words) or timed:
        return Role.TIME
    return Role.FREQUENCY if _FREQUENCY.match(words) or frequency_unit([words]) else None


def titled_columns(layout: Layout) -> list[Column]:
    """The columns of a table with their titles and first values, but with no roles yet."""
    rows = layout.title_rows if _has_names_and_units(layout) else layout.title_rows[-1:]
    columns = []
    for k in layout.columns:
        texts = [row[k].lstrip("#%! ") or row[k] for row in rows if k < len(row) and row[k]]
        values = np.array([to_number(row[k]) for row in layout.first_rows])
        columns.append(Column(k, texts[0] if texts else "", " ".join(texts), values))
    return columns


def _has_names_and_units(layout: Layout) -> bool:
    """Whether the upper of two rows of titles has names, and is no setting."""
    if len(layout.title_rows) < 2:
        return False
    upper, lower = zip(*map(layout.titles, layout.columns), strict=True)
    if _NAMES_ABOVE_UNITS.match(upper[0]):
        return True
    known = any(role_of_title(name) in AXES for name in upper) and not any(map(is_number, upper))
    units = list(filter(None, lower))
    return all(map(is_unit, units)) and (known or all(unit[0] in "([" for unit in units))


def with_roles(columns: Sequence[Column]) -> list[Column]:
    """Titles speak first, where the values agree. Then the values show the axes that are left."""
    if len(columns) == 1:
        (alone,) = columns
        timed = role_of_title(alone.title) is Role.TIME and alone.unit and _is_ramp(alone.values)
        return [replace(alone, role=Role.TIME if timed else _role_of_values(_spelled(alone.title)))]
    with np.errstate(all="ignore"):
        found = _without_false_axes([replace(c, role=_stated_role(c, columns)) for c in columns])
        numbered = Counter(c.stem for c in found if c.is_titled and re.search(r"\d", c.title))
        for k, column in enumerate(found):
            last_signal = sum(c.role not in AXES for c in found) == 1
            if column.role not in AXES and not last_signal and numbered[column.stem] < 3:
                found[k] = replace(column, role=_shown_axis(found, k) or column.role)
    return found


def _stated_role(column: Column, columns: Sequence[Column]) -> Role:
    words, values, first = _spelled(column.title), column.values, column is columns[0]
    axis, other = _axis_of_title(words), _role_of_values(words)
    if np.iscomplexobj(values):
        return Role.UNKNOWN if other is Role.UNKNOWN else Role.AMPLITUDE
    left_blank = not column.title and any(c.title for c in columns)
    if left_blank and _is_whole(values) and (first or _usual_step(values) == 1):
        return Role.INDEX  # as pandas and R write it
    if axis is Role.INDEX:
        counts = _is_whole(values) and (first or _usual_step(values) == 1)
        return axis if counts or _TIME.search(words) else other
    if axis is Role.TIME and not time_unit([words]) and _usual_step(values) == 1:
        return Role.INDEX  # or seconds at 1 S/s, which no link uses
    # The delays of paths may stand in any order, so a clear title needs no rising values.
    named = _TIME.search(words) or (_MAYBE_TIME.match(words) and time_unit([words]))
    clear = other is Role.UNKNOWN and (first or named or words.startswith("freq"))
    if axis and (clear or (_mostly_rises(values) and (named or first or len(values) > 3))):
        return axis
    counts = _is_whole(values) and bool((np.diff(values) >= 0).all())
    repeats = counts or len(np.unique(values)) <= len(values) / 2
    if other is Role.GROUP and (not repeats or re.search(r"\d", words)):
        return Role.UNKNOWN  # such as run_1 and run_2, side by side
    return other


def _without_false_axes(columns: list[Column]) -> list[Column]:
    """Beside an axis that rises, a time or a frequency of another kind is a mere quantity."""
    axes = [c for c in columns if c.role in (Role.TIME, Role.FREQUENCY)]
    rising = {c.stem for c in axes if _mostly_rises(c.values)}
    false = [c for c in axes if rising and c.stem not in rising]
    roles = dict.fromkeys(false, Role.OTHER)
    # Columns such as t_1 and t_2 are of one kind, even if one of them is mostly padding.
    kinds = {c.stem: c.role for c in axes if c.stem in rising and c.is_titled}
    roles |= {c: kinds[c.stem] for c in columns if c.role is Role.UNKNOWN and c.stem in kinds}
    return [replace(c, role=roles[c]) if c in roles else c for c in columns]


def _shown_axis(columns: list[Column], k: int) -> Role | None:
    """The role of a column whose title names no axis, if its values are those of one."""
    column, values = columns[k], columns[k].values
    known = column.role not in (Role.UNKNOWN, Role.GROUP)
    if np.iscomplexobj(values) or (known and k > 0) or column.role is Role.GROUP:
        return None
    long, step = len(values) >= _LEAST_AXIS_ROWS, _usual_step(values)
    times = [c for c in columns if c.role in (Role.TIME, Role.FREQUENCY)]
    if known:  # what stands above a first column may be a setting and no title
        shown = long and not times and is_even(values, 0.1)
    elif times:  # one more axis counts the rows, or is that of the next signal
        in_turn = k > 1 and columns[k - 2] in times and column.title == columns[k - 2].title
        same = any(np.array_equal(values, c.values) for c in times)
        shown = (k == 0 and step == 1) or (in_turn and (same or (long and step is not None)))
        shown |= long and same
    elif k == 0:
        shown = step is not None or _always_rises(values) or (long and is_even(-values, 0.1))
    else:
        shown = long and (step is not None or _always_rises(values))
        shown |= not column.is_titled and _is_ramp(values) and not _is_whole(values)
    return (Role.INDEX if step == 1 else Role.TIME) if shown else None


def _is_ramp(values: Numbers) -> bool:
    return len(values) > 3 and not np.iscomplexobj(values) and is_even(values, 0.01)


def _is_whole(values: Numbers) -> bool:
    return not (np.abs(values - np.round(values)) > 0).any()


def _usual_step(values: Numbers) -> float | None:
    """The step by which most values rise, if there is one."""
    steps = np.diff(values[~np.isnan(values)])
    usual = float(np.median(steps)) if len(steps) else 0.0
    return usual if usual > 0 and np.mean(np.abs(steps - usual) < 0.1 * usual) > 0.7 else None


def _mostly_rises(values: Numbers) -> bool:
    steps = np.diff(values[~np.isnan(values)])
    up, down = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    return up > 2 * down and up >= len(steps) / 2


def _always_rises(values: Numbers) -> bool:
    """Also in uneven steps, or with so few digits that values repeat."""
    coarse = len(values) > 100 and is_even(values, 10)
    return coarse or (len(values) >= _LEAST_AXIS_ROWS and bool((np.diff(values) > 0).all()))


def looks_like_decibels(values: Numbers) -> bool:
    """Amplitudes swing about zero or die away. Levels in dB are negative, or fall through zero."""
    if np.iscomplexobj(values) or len(values) < 2 or not -400 < values.min() <= -1:
        return False
    negative = np.mean(values < 0)
    if values.max() <= 0:
        return bool(negative >= 0.5 and (values.min() < -1 or values.max() == 0))
    if len(values) < 3 or values.min() > -3 or values.max() > 200:
        return False
    ranks = np.argsort(np.argsort(values))
    return bool(negative >= 0.8 or np.corrcoef(ranks, np.arange(len(values)))[0, 1] < -0.9)
