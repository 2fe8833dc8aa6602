"""The words that people put above their columns, in lower case and without spaces.

Some stand for a meaning only in some company: `meanings.py` and `sheet_kinds.py` settle those.
"""

_WORDS = {
    "job": "job jobs jobnum 工件 工件号 作业 作业号 工令",
    "order": "order orders workorder worksorder shoporder salesorder customerorder processorder "
    "jobticket wo mo so po ord ordre auftrag fertigungsauftrag aufnr pedido orden 订单 工单 单号 "
    "制造单 制令单 任务单 派工单 销售订单 工作令 生产单 生产单号 "
    "加工单 加工单号 派工单号 制造命令 訂單 工單 注文 製番 주문",
    "lot": "lot heat project reference 炉次",
    "task": "task tasks 任务",
    "name": "name 名称",
    "product": "product part item sku article material model partnum itemnum artikel matnr 产品 "
    "零件 物料 品号 料号 品名 型号 产品型号 图号 存货 產品 品番 製品 제품",
    "operation": "operation operations op oper opr opn step seq sequence opseq oprseq operseq "
    "operationseq operationsequence processstep operationactivity process activity vorgang "
    "operact opact arbeitsgang vornr 工序 步骤 操作 工步 顺序 工序顺序 工序序号 加工顺序 工程 공정",
    "description": "description desc descr label operationdescription opdescription opdesc "
    "stepdescription taskdescription operationtext operationshorttext shorttext 描述 工序描述 "
    "工序内容 工序说明 加工内容 作业内容",
    "machine": "machine machines mach mc workstation station equipment asset line maschine "
    "maquina máquina 机器 机床 设备 机台 工位 产线 生产线 加工设备 加工机器 使用设备 機器 設備 "
    "機台 機械 설비 기계",
    "machine_list": "machinelist eligiblemachines allowedmachines possiblemachines "
    "candidatemachines availablemachines capablemachines machineoptions 可选机器 可选设备 "
    "可用设备 可用机器 可选机床 候选设备",
    "alternative": "alternative alternatives alternate alt altmachine altmachines altworkcenter "
    "altworkcentre alternativemachine alternativemachines alternatemachine backupmachine "
    "alternativeworkcenter alternativeworkcentre alternateworkcenter 替代设备 备选设备 备用设备",
    "alternative_time": "alttime alternativetime alternatetime 替代工时 备选工时",
    "centre": "workcenter workcentre workcenters workcentres workctr wc center centre cell "
    "machinegroup machinetype resourcegroup resourcegrp arbeitsplatz arbpl 工作中心 设备组 "
    "设备类型 机组",
    "resource": "resource resources 资源",
    "route": "route routing machinesequence machineorder 工艺路线 加工路线 路线",
    "stage": "stage stages 阶段",
    "time": "time duration dur processingtime processtime proctime runtime timelikely likely "
    "times durations processingtimes "
    "likelytime mostlikely run processing operationtime optime operationduration machinetime "
    "machiningtime worktime dauer zeit bearbeitungszeit 时间 加工时间 处理时间 工时 时长 "
    "加工时长 最可能时间 加工工时 作业时间 工序时间 运行时间 机器工时 用时 耗时 時間 工時 "
    "加工時間 시간",
    "labour": "labor labour labortime labourtime 人工工时",
    "total_time": "totaltime totalduration totalruntime totalrun totalprocessingtime 总工时 总时间",
    "time_per_piece": "timeperpiece unittime unittimes piecetime unitruntime stückzeit",
    "cycle": "cycle cycletime ct takt takttime 节拍 节拍时间 周期时间",
    "rate": "rate runrate",
    "base_quantity": "basequantity baseqty 基本数量 基数",
    "setup": "set settime "
    "setup setuptime changeover changeovertime preparation preparationtime preptime "
    "makeready rüstzeit 准备 准备时间 准备工时 准结时间 准终时间 换模时间 换型时间 换线时间 "
    "调机时间 调整时间 设置时间 切换时间 换产时间 準備時間 段取時間",
    "quantity": "quantity qty orderquantity orderqty qtyordered quantityordered orderedquantity "
    "lotsize batchsize lotqty batchqty jobqty jobquantity woqty operationquantity pieces pcs "
    "qtyreleased units menge 数量 批量 订单数量 工单数量 件数 加工数量 订单量 數量 수량",
    "time_low": "timelow low lowtime timemin mintime minimum min optimistic durationlow "
    "最短时间 最小时间 时间下限 乐观时间",
    "time_high": "timehigh high hightime timemax maxtime maximum max pessimistic durationhigh "
    "最长时间 最大时间 时间上限 悲观时间",
    "release": "release releasetime releasedate released ready readytime readydate arrival "
    "arrivaltime arrivaldate earlieststart earlieststartdate earlieststarttime available "
    "availablefrom availabledate notbefore materialready materialavailable materialdate "
    "freigabe 释放时间 到达时间 就绪时间 投放时间 下达日期 下达时间 释放日期 投产日期 投料日期 "
    "最早开始 最早开始时间 最早开工时间 最早开工日期 到料日期 齐套日期",
    "due": "due duedate duetime dueby datedue delivery deliverydate deliverytime requireddate "
    "daterequired requiredby reqdate needby needdate needbydate promised promisedate promiseddate "
    "shipdate shipby wantdate customerduedate orderduedate jobduedate targetdate termin "
    "liefertermin 交货期 交期 交货时间 交货日期 交付日期 交付时间 需求日期 到期日 "
    "要求完成日期 要求完工日期 客户交期 交貨期 納期 납기",
    "deadline": "deadline harddeadline deadlinedate latestend latestfinish mustfinishby "
    "截止时间 截止日期 最后期限 最迟完工 最迟完工时间 最晚完成时间",
    "weight": "weight priority prio importance urgency priorität 权重 权值 优先级 优先度 "
    "紧急程度 優先級",
    "rank": "rank ranking priorityrank",
    "family": "family setupfamily productfamily partfamily setupgroup setupclass color colour "
    "产品族 族 系列 颜色 换型组",
    "predecessors": "predecessors predecessor preds pred after dependson dependencies dependency "
    "precededby previousoperation previousop prevop previousstep afteroperation afterstep "
    "prerequisites prerequisite immediatepredecessors 紧前工序 前置工序 前道工序 前序 前序工序 "
    "前工序 前置任务",
    "successors": "successors successor nextoperation nextop nextstep 紧后工序 后续工序 下道工序 "
    "后道工序",
    "after_jobs": "afterjobs afterjob afterorder afterorders waitsfor predecessorjob "
    "predecessorjobs predecessororder 前置订单 前置工单 前置工件",
    "any_order": "anyorder orderofoperations 任意顺序",
    "move": "move movetime transport transporttime transfer transfertime travel traveltime "
    "transit transittime 运输 运输时间 转运时间 搬运时间 移动时间 转移时间 传送时间",
    "wait": "wait waittime waitingtime waitafter coolingtime curetime curingtime dryingtime "
    "等待时间 冷却时间 静置时间",
    "queue": "queue queuetime waitbefore 排队时间",
    "lag": "lag minlag minimumlag lagtime timelag minwait 最小间隔 间隔时间",
    "max_lag": "maxlag maximumlag maxwait maxwaittime maximumwait 最大间隔 最长等待 "
    "最长等待时间 最大等待时间",
    "needs": "needs requires resourcesneeded resourcesrequired requiredresources "
    "requiredresource secondaryresource 所需资源 辅助资源",
    "helper": "operator operators worker workers crew crewsize staff skill tool tools tooling "
    "fixture mould mold die 人员 操作工 操作员 人数 工装 模具 刀具 夹具",
    "pauses": "pauses pause canpause maypause interruptible preemptive resumable 可中断 可暂停 "
    "允许中断",
    "no_pauses": "nopause nopauses uninterrupted noninterruptible nonstop 不可中断",
    "fixed": "fixed fixedmachine frozen locked pinned firm 固定 锁定 冻结 固定设备 指定设备",
    "fixed_start": "fixedstart frozenstart lockedstart actualstart started startedat 固定开始 "
    "固定开始时间 实际开始时间 实际开工时间",
    "sublots": "sublots maxsublots splits maxsplits 子批数 分批数",
    "fixed_sublots": "",
    "sublot": "sublot 子批",
    "size": "size volume 尺寸 大小 体积 工件尺寸",
    "window_start": "windowstart windowopens windowopen windowfrom earliestdue earliestduedate "
    "窗口开始 窗口起点 最早交货期",
    "window_end": "windowend windowcloses windowclose windowto latestdue latestduedate "
    "窗口结束 窗口终点 最晚交货期",
    "earliness_weight": "earlinessweight earliness earlinesspenalty earlyweight 提前权重 提前惩罚",
    "tardiness_weight": "tardinessweight tardiness tardinesspenalty lateweight 拖期权重 拖期惩罚",
    "start": "start starttime begin startlikely starts shiftstart 开始 开始时间 开工时间 上班 "
    "上班时间",
    "end": "end endtime finish finishtime completion endlikely ends shiftend 结束 结束时间 "
    "完工时间 完成时间 下班 下班时间",
    "start_date": "startdate startingdate plannedstart scheduledstart 开始日期 开工日期 计划开始 "
    "计划开工 计划开始时间 计划开工时间",
    "end_date": "enddate endingdate finishdate completiondate plannedend plannedfinish "
    "scheduledfinish 结束日期 完工日期 完成日期 计划完工 计划完成 计划完成时间 计划完工时间",
    "start_at": "startat",
    "end_at": "endat",
    "start_low": "startlow",
    "start_high": "starthigh",
    "end_low": "endlow",
    "end_high": "endhigh",
    "batch": "batch 批次 批",
    # On the sheets beside the routings
    "count": "count copies machinecount numberofmachines noofmachines parallel parallelmachines "
    "headcount 台数 设备数量 设备数 机器数 机器数量 设备台数",
    "capacity": "capacity 容量 能力 产能 可用数量",
    "initial": "initial initialfamily initialsetup currentsetup currentfamily setupfor "
    "初始状态 当前产品族 初始产品族",
    "calendar": "calendar shift shifts shiftpattern shiftmodel 日历 班次 班制",
    "days": "days day weekday weekdays dayofweek workdays workingdays 星期 工作日 周几",
    "from": "from opens fromfamily fromproduct fromcolor fromcolour frommachine fromworkcenter "
    "fromworkcentre fromdate fromtime previous previousfamily fromto von 从 自 由 起 起始 "
    "起始时间 起点 前产品 前一产品 前产品族 切换前 源",
    "to": "to until till closes tofamily toproduct tocolor tocolour tomachine toworkcenter "
    "toworkcentre todate totime next nextfamily bis nach 到 至 止 终点 后产品 后一产品 "
    "后产品族 切换后 目标",
    "break": "break breaks lunch 休息 休息时间 午休",
    "break_from": "breakstart breakfrom 休息开始",
    "break_to": "breakend breakto 休息结束",
    "date": "date 日期",
    "parent": "parent assembly parentitem parentpart parentproduct parentorder parentjob 父件 母件 "
    "父项 父订单",
    "component": "component components child childitem childpart componentitem childorder "
    "childjob subassembly 子件 子项 子订单 组件",
    "quantity_per": "quantityper qtyper usage 用量 单位用量",
    "distribution": "distribution 分布",
    "cv": "cv coefficientofvariation 变异系数",
    "factors": "factors 系数",
    "chances": "chances probabilities",
    "mean_up": "meanup mtbf mttf 平均故障间隔",
    "mean_repair": "meanrepair mttr 平均修复时间",
    "chance": "chance reworkchance reworkrate reworkprobability 返工率 返工概率",
    "back": "back stepsback 回退",
    "setting": "setting settings parameter option key 设置 参数 设置项",
    "value": "value 值 数值 参数值 取值",
    "unit": "unit timeunit uom unitofmeasure 单位 时间单位",
    "machine_time": "",
    "ignore": "",
    # Never a machine, even where every other column is one
    "remark": "note notes comment comments remark remarks customer client total sum id no number "
    "index row cost price status reason revenue margin profit plant department leadtime "
    "numberofjobs noofjobs efficiency scrap yield 备注 说明 客户 合计 总计 "
    "序号 编号 状态 原因 单价 金额 成本 车间 规格",
}
MEANINGS = tuple(_WORDS)
WORDS = {word: meaning for meaning, words in _WORDS.items() for word in words.split()}
WORDS |= {meaning.replace("_", ""): meaning for meaning in MEANINGS}

# Of two headings with one meaning, one of these counts before any other.
_PLAIN = (
    "machine machines resource workstation station equipment time duration processingtime "
    "processtime proctime runtime release releasetime releasedate ready readytime arrival "
    "arrivaltime earlieststart due duedate duetime deadline weight priority importance quantity "
    "qty family setup setuptime 机器 机床 设备 时间 加工时间 处理时间 工时 时长 加工时长 释放时间 "
    "到达时间 交货期 交期 交货时间 权重 优先级 数量"
)
PLAIN = frozenset(_PLAIN.split())
# In a table with a column for each machine, these are likelier the names of machines.
_ALSO_MACHINES = (
    "line cell center centre process activity color colour tool tooling fixture mould mold die "
    "model material assembly component mc wc mo so po wo ct alt run cycle processing preparation "
    "delivery labor labour operator worker crew break lunch to next key back cv 准备 模具 刀具 "
    "工装 组件 set alternative alternatives alternate"
)
ALSO_MACHINES = frozenset(_ALSO_MACHINES.split())
# A heading with one of these words is about something else than a machine's time.
NEVER_MACHINES = (
    r"\b(set ?up|date|due|cost|price|qty|quantity|priority|total|deadline|status|customer|rate)\b"
    r"|日期|数量|成本|单价|合计|准备|客户"
)
FILLERS = (
    r"\b(std|standard|est|estimated|planned|plan|scheduled|sched|required|requested|req|target|"
    r"basic|confirmed|promised|production|prod|mfg|manufacturing|routing|route|no|nr|num|number|"
    r"expected|id|code|ref|of|the|in|level)\b"
    r"|标准|计划|生产|额定|定额|预计|要求|需求|编号|编码|代码|代号|号$"
)
