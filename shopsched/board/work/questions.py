"""A reader's messages as questions. Each flag that one suggests becomes an answer to press."""

import re

from shopsched.board.steps import READING_FLAGS, Record
from shopsched.files.doubts import TO_MAPPING

_FLAG = re.compile(r'--([a-z-]+)(?: ("[^"]*"|[\w,.-]*\w))?')
_ADVICE = re.compile(r"(?:; |, or |, |\. )?(?:[Uu]se|choose with) (?=--)")
_ANSWERS = {
    ("dates", "dmy"): "Day first, as in 31/01/2027",
    ("dates", "mdy"): "Month first, as in 01/31/2027",
    ("decimal", "point"): "1,234 is over a thousand",
    ("decimal", "comma"): "1,234 is a little over one",
    ("start", "today"): "The plan starts today",
}
_PHRASES = {"unit": "Times are in {}s", "start": "The plan starts {}", "pick": "Take {}"}
_TO_TYPE = {
    "start": "The plan starts",
    "pick": "Its name or number",
    "capacities": "Capacities, as 10,25",
    "machines": "Machines at each stage, as 1,2,1",
    "encoding": "Its encoding, as cp1252",
}


def question_in(message: str) -> Record:
    """Its `text`, the `answers` with their flags, and the flags that one may `type` instead."""
    text, *advice = _ADVICE.split(message.replace(TO_MAPPING, ""), maxsplit=1)
    answers, typed = list[Record](), dict[str, str]()
    for way in re.split(r",? or (?=--)", advice[0]) if advice else ():
        flags: Record = {}
        labels = []
        for flag, value in _FLAG.findall(way):
            flag, value = flag.replace("-", "_"), value.strip('"')
            typed |= {flag: _TO_TYPE[flag]} if flag in _TO_TYPE else {}
            if flag not in READING_FLAGS or value in ("", "NAME", "N"):
                continue
            heading, _, meaning = value.rpartition("=")
            flags[flag] = {**flags.get(flag, {}), heading: meaning} if flag == "column" else value
            labels.append(_label(flag, value))
        effect = re.search(r" ((?:to|for) .*?)(?: with --.*)?\.?$", _FLAG.sub("--", way))
        if flags:
            label = "; ".join(labels) + (f", {effect[1]}" if effect else "")
            answers.append({"label": label, "flags": flags})
    typed |= {flag: words for flag, words in _TO_TYPE.items() if f"--{flag}" in text}
    shown = text if answers or (advice and typed) else message.replace(TO_MAPPING, "")
    return {
        "text": shown + ":" * (bool(answers) and " If " in text),
        "answers": answers,
        "type": typed,
    }


def _label(flag: str, value: str) -> str:
    if flag == "column":
        heading, _, meaning = value.rpartition("=")
        name, meaning = heading.rpartition("!")[2], meaning.replace("_", " ")
        return f"Leave out “{name}”" if meaning == "ignore" else f"“{name}” is the {meaning}"
    if flag == "problem":
        return f"It is a {value.replace('-', ' ')}"
    phrase = _PHRASES.get(flag, f"{flag.capitalize()}: {{}}")
    return _ANSWERS.get((flag, value)) or phrase.format(value)
