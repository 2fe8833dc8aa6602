"""Headings that systems compose, such as needs_machine_type or Qty done, by their pattern.

Unlike a word of the vocabulary, a pattern counts only where the column's cells bear it out.
"""

import re
import unicodedata
from functools import lru_cache

from shopsched.files.columns.headings import Heading, heading_of, squashed
from shopsched.files.columns.vocabulary import MEANINGS
from shopsched.files.values.durations import unit_of

_MACHINE = (
    r"(machine|mach|equipment|equip|eqp|resource|(work ?)?station|asset|work ?cent(er|re)|wc)s?"
)
_STEP = r"(op|oper|operation|step|task|activity|process)s?"
_PIECES = r"(qty|quantity|pieces|pcs|units|parts|count)"
_DONE = r"(done|completed?|finished|produced|confirmed|reported|booked|good|made)"
_LEFT = r"(left|remaining|remain|rest|open|outstanding|balance|to go|to do|pending)"
_TIME = r"(time|duration|dur)"
_WHEN = r"( (at|on|date|time|datetime|timestamp|ts|dt|hour|of day))*"
_PERIOD = r"((shift|slot|window|period|work|working|valid|avail\w*|down|downtime|day|open) )?"
_PATTERNS = {
    "status": rf"((order|wo|mo|job|line|system|production|current|{_STEP}) )?"
    r"(status|state|stat|sts)|progress|(订单|工单|工序|生产)?状态",
    "finished": rf"(is )?({_STEP} )?({_DONE}|closed|cancell?ed|deleted)"
    r"|(是否|已)(完工|完成|取消|关闭)",
    "done": rf"({_PIECES} )?(already )?{_DONE}( {_PIECES})?( so far)?"
    rf"|yield {_PIECES}|{_PIECES} yield|已?(完工|完成|报工|合格)数量?|已完工?成?量",
    "left": rf"({_PIECES} )?{_LEFT}( {_PIECES})?|(剩余|未完工?成?|待加工)数量?",
    "progress": rf"(percent|pct|%) {_DONE}|({_DONE}|progress|completion)( (percent|pct|%))|进度",
    "supply": r"make (or )?buy|(procurement|supply|sourcing)( type)?",
    "efficiency": rf"({_MACHINE} |time )?(efficiency|eff|performance|speed factor|relative speed)"
    r"( (factor|rate|percent|pct|%))*|(设备)?效率",
    "unlimited": r"(is )?(sub ?contract\w*|subcon|out ?sourc\w+|outside|external|unlimited"
    rf"|infinite)( (processing|capacity|service|{_STEP}))?|(是否)?(外协|委外)",
    "load": r"(max(imum)? )?(batch|oven|furnace|kiln|load|charge|chamber) (capacity|cap|limit)"
    r"( \w+)?|max(imum)? (load|batch|charge)( \w+)?|capacity (kg|per (batch|load))|装炉量|炉容量?",
    "oven_size": r"(oven|furnace) (size|space)|size in (the )?oven",
    "size": r"((unit|piece|lot|order|job|total) )?(size|load|charge|space|mass|weight|volume)"
    r"( each| per \w+)? (kg|lbs?|t|tons?|m2|m3|l)( each| (per )?(pc|piece|unit))?"
    r"|(load|charge)( size| weight)?|space|mass|重量",
    "send_ahead": rf"(transfer|send ?ahead|overlap(ping)?|move)( (batch|lot|size|{_PIECES}))+"
    r"|send ?ahead|(转移|转运|传送)批量",
    "blocks": r"(is )?block(s|ing)( machine)?|no (buffer|storage)|阻塞",
    "uses": r"uses|consumes|materials? (used|needed|required)|耗用物料",
    "amount_used": rf"(material|component) ({_PIECES}|amount)( .*)?|({_PIECES}|amount) used( .*)?"
    r"|consumption( .*)?",
    "stock": rf"({_PIECES} )?(in )?(stock|on hand|inventory)( {_PIECES})?|amount|库存(数量)?",
    "route": r"((alt|alternat\w+) )?(rout(e|ing)|process plan)( (alt\w*|version|variant|option))?"
    r"|production version|工艺版本",
    "fixed_person": r"fixed (person|operator|worker|employee)",
    "person": r"(person|people|employee|emp|staff( member)?|worker|operator|technician|badge)s?"
    r"|员工|人员|工号|操作[工员]|姓名",
    "skill": r"((needs|requires|required|req) )?(skill|qualification|competenc[ey]|certificat\w+)s?"
    r"( (needed|required))?|技能",
    "predecessors": rf"(waits? (for|on)|waiting for|depends on|after|follows|must follow)( \w+)?"
    rf"|(pred|predecessor|preceding|previous|prev|prior|prerequisite|required) {_STEP}",
    "position": rf"({_STEP} |route |routing )?(position|pos|index|idx)( in \w+)?"
    rf"|({_STEP} order|(order|seq|sequence) in \w+)",
    "centre": rf"((needs?|requires?|required|req|eligible) )?({_MACHINE}|tool)"
    r" (type|group|class|family|category|kind|pool)( (needed|required))?",
    "machine": rf"(needs?|requires?|required|assigned|primary|default|eligible|allowed|qualified)"
    rf" {_MACHINE}|{_MACHINE} (needed|required|used)|{_MACHINE}"
    r"|can (run|operate)|qualified (on|for)",
    "release": rf"((first|next|earliest) )(free|available|avail){_WHEN}"
    rf"|(free|available|avail|ready|released?) (from|at|after|on){_WHEN}"
    rf"|(busy|occupied|blocked|booked) (until|till|to){_WHEN}",
    "due": rf"(due|deliver by){_WHEN}",
    "from": rf"{_PERIOD}(from|begins?|starts?|opens?){_WHEN}"
    r"|(from|prev|previous|old) \w+|\w+ (from|before)",
    "to": rf"{_PERIOD}(to|until|ends?|finish(es)?|stops?|closes?){_WHEN}"
    r"|(to|next|new) \w+|\w+ (to|after)",
    "days": r"(week ?)?days?( of( the)? week)?|(work|working|shift|open) days?|dow",
    "date": r"(shift|work|roster|calendar|receipt|eta) (date|day)|eta",
    "calendar": r"(shift|calendar) (pattern|type|group)|(default|assigned|work) (shift|calendar)",
    "setup": rf"(\w+ )?(set ?up|change ?over)( {_TIME})?",
    "time": rf"(({_STEP}|run|proc|processing|machining|work|standard|std|planned|nominal) )+"
    rf"{_TIME}|{_STEP}|proc",
    "family": r"recipe|(oven|furnace|heat) (program(me)?|recipe)|set ?up (type|key|state)",
    "type": r"(\w+ )?(type|kind|class|category)|类型",
}
_TAIL = re.compile(r"( (id|ids|no|nr|num|number|code|key|tag|name|flag|yn|y n))+$|编[号码]$")
# The meanings that only a pattern, a flag or a mapping gives
_OWN = (*(key for key in _PATTERNS if key not in MEANINGS), "operation_id", "row_id", "alias")
ALL_MEANINGS = (*MEANINGS, *_OWN)


def words_of(heading: object) -> str:
    """In lower case, with a space between them."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", str(heading)))
    return " ".join(re.findall(r"[^\W_]+|%", text.casefold()))


def subject_of(heading: object) -> str:
    """What a heading is about, without a word such as id or name."""
    return _TAIL.sub("", f" {words_of(heading)}").strip()


@lru_cache(maxsize=4096)
def phrases_of(heading: str) -> tuple[Heading, ...]:
    """Whatever it might mean, the likeliest first."""
    own, words = heading_of(heading), subject_of(heading.replace("%", " % ")).split()
    plain = subject_of(re.sub(r"[(\[].*[)\]]", "", heading))
    units = [word for word in words if len(word) > 1 and unit_of(word) not in (None, "day", "week")]
    timeless = " ".join(word for word in words if word not in units and word != "in")
    unit = unit_of(units[-1]) if units else own.unit
    each = (
        1
        if re.search(r"\b(each|per (pc|piece|unit)|kg pc)\b|^(unit|piece) ", " ".join(words))
        else None
    )
    found = []
    for meaning, pattern in _PATTERNS.items() if len(heading) <= 80 else ():
        timed = meaning in ("time", "setup", "release", "due", "from", "to")
        texts = (
            [" ".join(words), plain, timeless]
            if timed
            else []
            if units
            else [" ".join(words), plain]
        )
        vague = meaning == "time" and not unit and not re.search(_TIME, plain)
        if not vague and any(re.fullmatch(pattern, text) for text in texts):
            found.append(Heading(meaning, unit if timed else None, own.pieces or each))
    return tuple(found)


def is_phrase(heading: object, meaning: str) -> bool:
    return any(each.meaning == meaning for each in phrases_of(str(heading)))


def declared(text: str) -> Heading:
    """What the user's word for a meaning stands for."""
    own, name = heading_of(text), squashed(re.sub(r"\(.*\)", "", text))
    if exact := next((meaning for meaning in _OWN if squashed(meaning) == name), None):
        return own._replace(meaning=exact, loose=False)
    return (phrases_of(text) or (own,))[0] if own.meaning in (None, "remark") else own
