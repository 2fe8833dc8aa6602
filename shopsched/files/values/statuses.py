"""The words for how far an order or an operation has come, and for how an item is supplied."""

import re
from functools import lru_cache

from shopsched.files.values.durations import folded

FINISHED, CANCELLED, RUNNING, WAITING = "finished", "cancelled", "running", "waiting"
HELD = "held"
_STATES = {  # of several words in one cell, the first here counts
    CANCELLED: "cancelled canceled cancel cancl void voided deleted aborted obsolete scrapped "
    "withdrawn dlfl storniert 取消 已取消 作废 已作废",
    FINISHED: "finished done complete completed closed ended shipped delivered invoiced archived "
    "technicallycomplete technicallycompleted reportedasfinished teco cnf clsd dlv fertig erledigt "
    "abgeschlossen 完成 完工 已完成 已完工 关闭 已关闭 结案 已结案",
    HELD: "hold onhold held blocked suspended stopped paused gesperrt 暂停 挂起 冻结",
    RUNNING: "running started inprogress inprocess progress wip workinprogress underway inwork "
    "ongoing processing inproduction begun partial partlydone partiallycomplete "
    "partiallycompleted partiallyconfirmed pcnf inarbeit 进行中 加工中 生产中 已开工 开工",
    WAITING: "open new released planned firm firmed firmplanned scheduled unscheduled created "
    "pending waiting queued inqueue ready notstarted todo approved active draft entered "
    "submitted backlog rel crtd offen freigegeben 未开始 未开工 待加工 待生产 已下达 下达 计划 "
    "新建 未完成 未完工",
}
_STATE_OF = {word: state for state, words in _STATES.items() for word in words.split()}
_BOUGHT = re.compile(
    r"b|p|buy|bought|purchas\w+|procure\w*|po|(purchase|buy)(order|item)|采购|外购"
)
_MADE = re.compile(r"m|make|made|manufactur\w+|produc\w+|mfg|mo|wo|work ?order|inhouse|自制|生产")
_OUTSIDE = re.compile(
    r"(subcon|outsourc)\w*|(external|outside)(process\w*|service)?|vendor|外协|委外"
)


def _word(cell: object) -> str:
    return re.sub(r"^\d+(?=\W)|[\W_]", "", folded(cell))


@lru_cache(maxsize=1024)
def state_of(cell: object) -> str | None:
    """A cell of short codes in capitals, such as REL CNF PRT, may hold several."""
    if state := _STATE_OF.get(_word(cell)):
        return state
    if re.match(r"waiting (for|on) ", folded(cell)):
        return WAITING
    codes = str(cell).split() if re.fullmatch(r"[A-Z]{3,4}( +[A-Z]{2,4})+", str(cell)) else []
    found = {_STATE_OF.get(code.lower()) for code in codes if "NOT" not in codes}
    return next((state for state in _STATES if state in found), None)


def is_bought(cell: object) -> bool | None:
    """None for a word that says neither that it is bought nor that it is made."""
    word = _word(cell)
    return True if _BOUGHT.fullmatch(word) else False if _MADE.fullmatch(word) else None


def is_outside(cell: object) -> bool:
    return bool(_OUTSIDE.fullmatch(_word(cell)))
