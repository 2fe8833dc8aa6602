"""What a heading says: a meaning, a unit of time, and whether that time is for each piece."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from shopsched.files.columns.vocabulary import ALSO_MACHINES, FILLERS, NEVER_MACHINES, PLAIN, WORDS
from shopsched.files.values.durations import unit_of

_BRACKETS = re.compile(r"[(\[【]([^()\[\]【】]*)[)\]】]")
_PIECE = r"(?:(?:pieces?|pcs?|pce|units?|parts?|items?|ea|each|stk)\b|[件个只台套])"
_EACH = re.compile(
    rf"(?:\bper\b|/|\ba\b|每) ?(?:(\d+) ?{_PIECE}?|{_PIECE})|单[件台]|\beach\b"
    r"|^(?:unit|piece) (?=.)"
)
_RATE = re.compile(rf"(?:{_PIECE}|qty|output) ?(?:\bper\b|/|每) ?(\w+)")
_PER_HOUR = re.compile(r"^(?:pph|uph)$")
_THOUSAND = re.compile(r"(?:(?<=per )|(?<=/))(?:1[,. ]000|1k|thousand)\b")
_UNIT = re.compile(r"[a-z:]+|小时|分钟|秒|天$")
_NAMED = re.compile(r"(.+?) ?(name|description|desc|名称|名)")
_ONE_FIRST = re.compile(r"(?<![\d-])1 ?(?:[=:-]|is|为)? ?(?:high|top|first|most|urgent|最高|最急)")
_MASS = r"\b(kg|lbs?|tons?)\b|公斤"
_NEVER_TIMES: tuple[str, ...] = (
    "size",
    "quantity",
    "cv",
    "chance",
    "earliness_weight",
    "tardiness_weight",
)
_NEVER_TIMES += ("job", "order", "lot", "operation")
_TIMED = ("time", "cycle", "labour", "machine", "operation", "time_per_piece")


class Heading(NamedTuple):
    meaning: str | None = None
    unit: str | None = None
    pieces: int | None = None  # how many its time is for
    spelt: bool = False  # it is a thing's name, and yields to a column of its number or code
    loose: bool = False  # it could also be a machine's name
    plain: bool = False  # it is one of the usual words for its meaning


def squashed(text: object) -> str:
    return re.sub(r"[\s_.:#*'/\\?→>-]", "", unicodedata.normalize("NFKC", str(text)).casefold())


def meaning_of(heading: object) -> str | None:
    return heading_of(str(heading)).meaning


@lru_cache(maxsize=4096)
def heading_of(heading: str) -> Heading:
    """Whatever its case, its spacing, and words such as standard or number."""
    if heading.strip() == "#" or len(heading) > 80:
        return Heading("remark" if len(heading) == 1 else None)
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", unicodedata.normalize("NFKC", heading)).casefold()
    text = _THOUSAND.sub("1000", _PER_HOUR.sub("pcs/h", text))
    if (rate := _RATE.search(text)) and unit_of(rate[1]):
        return Heading("rate", unit_of(rate[1]))
    if re.search(rf"(\bper |/ ?|每)(day|week|shift|天|日|周|班)|{_MASS}|[%$€¥]", text):
        meaning = _plain(text) and _not_a_time(_plain(text), text)
        return Heading(meaning, pieces=1 if meaning == "size" and _EACH.search(text) else None)
    each = _EACH.search(text)
    pieces = (int(each[1] or 1) or 1) if each else None
    notes = [part for note in _BRACKETS.findall(_EACH.sub(" ", text)) for part in note.split(",")]
    unit = next(filter(None, map(unit_of, notes)), None)
    whole = _BRACKETS.sub(" ", text).strip()
    if not whole and unit:
        return Heading("time_per_piece" if each else "time", unit, pieces)
    if (meaning := _plain(text)) is None:
        meaning, unit = _composed(_EACH.sub(" ", whole), unit, each is not None)
    if meaning == "weight" and _ONE_FIRST.search(text):
        meaning = "rank"
    if each and meaning in _TIMED:
        return Heading("time_per_piece", unit, pieces)
    if meaning is None and (named := _NAMED.fullmatch(whole)) and (thing := meaning_of(named[1])):
        return Heading(thing, spelt=True)
    if meaning is None and re.search(NEVER_MACHINES, text):
        meaning = "remark"
    bare = squashed(re.sub(FILLERS, "", whole)) or squashed(whole)
    loose = bare in ALSO_MACHINES and not unit
    return Heading(meaning, unit, pieces, loose=loose, plain=bare in PLAIN)


def _plain(text: str) -> str | None:
    return WORDS.get(squashed(_BRACKETS.sub("", text)))


def _not_a_time(meaning: str | None, text: str) -> str:
    """A weight in kg is no priority, and hours a day are no time."""
    if meaning == "weight":
        return "remark" if re.search(_MASS, text) else meaning
    return meaning if meaning in _NEVER_TIMES else "remark"


def _composed(text: str, unit: str | None, each: bool) -> tuple[str | None, str | None]:
    """The meaning of what is left without the unit, and if need be without the fillers."""
    words = [found for found in _UNIT.finditer(text) if unit_of(found[0]) and found[0] != "std"]
    rest, letter = text, False
    if words:
        rest, letter = text[: words[-1].start()] + text[words[-1].end() :], len(words[-1][0]) == 1
    core = squashed(re.sub(FILLERS, " ", rest.strip()))
    numbered = squashed(re.sub(FILLERS.removesuffix("|号$"), " ", rest))
    meaning = WORDS.get(squashed(rest)) or WORDS.get(numbered) or WORDS.get(core)
    if meaning is None and (glued := re.fullmatch(r"(\w+?)(id|no|nr|num|number|code)", core)):
        meaning = WORDS.get(glued[1]) if len(glued[1]) > 2 or glued[1] in ("op", "wo") else None
    if letter and not each and meaning not in ("time", "setup", "due", "release", "move", "lag"):
        return None, unit  # as in Machine D
    if not words:
        return ("time" if each and core in ("", "加工") else meaning), unit
    unit = unit or unit_of(words[-1][0])
    if core == "total":
        return "total_time", unit
    timed = core in ("", "work", "加工") or meaning in ("machine", "operation")
    return "time" if timed else meaning, unit
