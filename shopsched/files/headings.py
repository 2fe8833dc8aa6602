"""The words that people put above their columns."""

import re
import unicodedata

_SYNONYMS = {
    "job": "job jobs name order workorder lot part item product heat task "
    "工件 工件号 工件名 工件名称 工件编号 作业 作业号 任务 订单 订单号 名称 零件 产品",
    "operation": "operation operations op step seq sequence 工序 工序号 工序编号 步骤 操作",
    "machine": "machine machines resource workcenter workcentre workstation station equipment "
    "机器 机器号 机器编号 机器名称 机床 设备 设备号 设备编号 设备名称 资源",
    "stage": "stage stages 阶段",
    "time": "time duration processingtime processtime proctime runtime timelikely likely "
    "likelytime mostlikely 时间 加工时间 处理时间 工时 时长 加工时长 最可能时间",
    "time_low": "timelow low lowtime timemin mintime minimum min optimistic durationlow "
    "最短时间 最小时间 时间下限 乐观时间",
    "time_high": "timehigh high hightime timemax maxtime maximum max pessimistic durationhigh "
    "最长时间 最大时间 时间上限 悲观时间",
    "release": "release releasetime releasedate ready readytime arrival arrivaltime earlieststart "
    "释放时间 到达时间 就绪时间 投放时间",
    "due": "due duedate duetime deadline 交货期 交期 交货时间 截止时间",
    "weight": "weight priority importance 权重 权值 优先级",
    "size": "size volume 尺寸 大小 体积 工件尺寸",
    "window_start": "windowstart windowopens windowopen windowfrom earliestdue earliestduedate "
    "窗口开始 窗口起点 最早交货期",
    "window_end": "windowend windowcloses windowclose windowto latestdue latestduedate "
    "窗口结束 窗口终点 最晚交货期",
    "earliness_weight": "earlinessweight earliness earlinesspenalty earlyweight 提前权重 提前惩罚",
    "tardiness_weight": "tardinessweight tardiness tardinesspenalty lateweight 拖期权重 拖期惩罚",
    "start": "start starttime begin startlikely 开始 开始时间 开工时间",
    "end": "end endtime finish finishtime completion endlikely 结束 结束时间 完工时间 完成时间",
    "start_low": "startlow",
    "start_high": "starthigh",
    "end_low": "endlow",
    "end_high": "endhigh",
    "batch": "batch 批次 批",
    # Never a machine, even where every other column is one
    "remark": "note notes comment comments remark remarks description customer total sum id no "
    "number index row quantity qty date cost price 备注 说明 客户 合计 总计 序号 编号 数量 日期",
}
_ROLES = {word: role for role, words in _SYNONYMS.items() for word in words.split()}
_NAMING = re.compile(
    r"(job|order|lot|part|operation|op|step|machine|stage|batch)(id|no|nr|number|name)"
)


def role_of(heading: object) -> str | None:
    """What a column holds, whatever its case, spacing or unit in brackets."""
    word = unicodedata.normalize("NFKC", str(heading)).casefold()
    word = re.sub(r"[(\[][^()\[\]]*[)\]]\s*$|[\s_.:#*'-]", "", word)
    named = _NAMING.fullmatch(word)
    return "remark" if str(heading).strip() == "#" else _ROLES.get(named[1] if named else word)
