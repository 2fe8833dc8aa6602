"""Relational exports in several shapes, each with the shop that it means."""

START = "2027-02-01T06:00"  # a Monday


def job(name, *operations, **keys):
    return {"name": name, "operations": list(operations), **keys}


def step(name, times, **keys):
    return {"times": times, "name": name, **keys}


def shift(opens, closes, days="Mon-Fri"):
    return {"days": days, "from": opens, "to": closes}


def person(name, machines, **hours):
    return {"name": name, "machines": machines.split(), **hours}


# Each is its tables, the flags, and the keys of the shop that it means.
EXPORTS = {
    "surrogate keys throughout": (
        {
            "orders": "id,order_no,item_id,qty\n1,SO-9,2,4\n2,SO-8,1,2",
            "items": "id,sku,routing_id\n1,Gate,71\n2,Post,72",
            "routing_steps": "id,routing_id,seq\n3,71,20\n4,71,10\n5,72,10",
            "step_resources": "routing_step_id,resource_id,run_minutes_per_unit\n"
            "3,1,5\n3,2,6\n4,2,1\n5,1,3",
            "resources": "id,name\n1,Saw\n2,Mill",
        },
        {},
        {
            "jobs": [
                job("SO-9", {"unit_times": {"Saw": 3}, "name": "10"}, quantity=4),
                job(
                    "SO-8",
                    {"unit_times": {"Mill": 1}, "name": "10"},
                    {"unit_times": {"Saw": 5, "Mill": 6}, "name": "20"},
                    quantity=2,
                ),
            ]
        },
    ),
    "a Machine that is a time, by the unit beside it": (
        {
            "heads": "Order;Order quantity\n71;20",
            "operations": "Order;Activity;Work center;Base Quantity;Setup;Unit;Machine;Unit\n"
            "71;10;SAW;1;15;MIN;2,5;MIN\n71;20;MILL;10;0,5;H;40;MIN",
        },
        {},
        {
            "jobs": [
                job(
                    "71",
                    step("10", {"SAW": 15}, unit_times={"SAW": 2.5}),
                    step("20", {"MILL": 30}, unit_times={"MILL": 4}),
                    quantity=20,
                )
            ]
        },
    ),
    "steps under a parent": (
        {
            "Work Order": "name,production_item,qty\nWO-1,Gate,1\nWO-2,Gate,1",
            "Work Order Operation": "name,parent,idx,operation,workstation,time_in_mins\n"
            "a1f,WO-1,2,Bend,Press,5\nb7c,WO-1,1,Cut,Laser,3\nc9d,WO-2,1,Cut,Laser,8",
        },
        {},
        {
            "jobs": [
                job("WO-1", step("Cut", {"Laser": 3}), step("Bend", {"Press": 5})),
                job("WO-2", step("Cut", {"Laser": 8})),
            ]
        },
    ),
    "a kind of place, and its number": (
        {
            "routing": "Order,Operation No.,Type,No.,Run Time,"
            "Run Time Unit of Meas. Code\n"
            "A,10,Work Center,100,2,HOURS\nA,20,Machine Center,120,15,MINUTES",
            "machines": "Machine,Capacity\n100,1.00\n120,1.00",
        },
        {},
        {"jobs": [job("A", step("10", {"100": 120}), step("20", {"120": 15}))]},
    ),
    "standards in several formats": (
        {
            "JobHead": "JobNum,ProdQty\nA,40",
            "JobOper": "JobNum,OprSeq,ResourceGrpID,ProdStandard,StdFormat\n"
            "A,10,SHR,20,PH\nA,20,WLD,0.1,Hours/Unit",
        },
        {},
        {
            "unit": "minute",
            "jobs": [
                job(
                    "A",
                    {"unit_times": {"SHR": 3}, "name": "10"},
                    {"unit_times": {"WLD": 6}, "name": "20"},
                    quantity=40,
                ),
            ],
        },
    ),
    "an id for each step, numbered routes, and -1 for yes": (
        {
            "tblJobs": "JobID,PartID,Qty,IsCancelled\n1,7,1,0\n2,7,900,-1",
            "tblPartOps": "PartOpID,PartID,Alternative,OpNo,wc,run_mch_hrs\n"
            "1,7,1,10,Saw,2\n2,7,1,20,Mill,3\n3,7,2,10,Cell,1\n4,7,2,30,Bench,6",
        },
        {},
        {
            "jobs": [
                {
                    "name": "1",
                    "routes": [
                        [step("10", {"Saw": 2}), step("20", {"Mill": 3})],
                        [step("10", {"Cell": 1}), step("30", {"Bench": 6})],
                    ],
                }
            ]
        },
    ),
    "keys under unlike headings": (
        {
            "a": "Job,Seq,Ref\nA,1,X-1\nA,2,X-2\nB,1,X-3",
            "b": "Activity code,Machine,Hours\nX-2,Mill,2\nX-1,Saw,1\nX-3,Saw,3\nX-3,Mill,4",
        },
        {},
        {"jobs": [job("A", {"Saw": 1}, {"Mill": 2}), job("B", {"Saw": 3, "Mill": 4})]},
    ),
    "times by product and machine": (
        {
            "routes": "product,op,machine\nP,1,Saw\nP,2,Mill\nQ,1,Mill",
            "standards": "product,machine,minutes\nQ,Mill,7\nP,Mill,2\nP,Saw,1\nQ,Saw,9",
            "orders": "order,product\nA,P\nB,Q",
        },
        {},
        {"jobs": [job("A", {"Saw": 1}, {"Mill": 2}), job("B", {"Mill": 7})]},
    ),
    "machines in a link table, and times with the steps": (
        {
            "operations": "op_id,job_id,sequence,duration\n12,A,1,5\n11,A,2,6",
            "operation_machines": "op_id,machine_id\n11,M1\n12,M1\n12,M2",
        },
        {},
        {"jobs": [job("A", {"M1": 5, "M2": 5}, {"M1": 6})]},
    ),
    "a table of precedences": (
        {
            "tasks": "task_id,job,machine,time\nc,A,Join,4\na,A,Weld,5\nb,A,Bend,7",
            "precedences": "predecessor,successor\na,c\nb,c",
        },
        {},
        {
            "jobs": [
                job(
                    "A",
                    step("c", {"Join": 4}, after=[2, 3]),
                    step("a", {"Weld": 5}, after=[]),
                    step("b", {"Bend": 7}, after=[]),
                )
            ]
        },
    ),
    "predecessors by id, beside positions": (
        {
            "ops": "op_id,job,seq,machine,time,depends_on\n2,A,1,Saw,1,\n3,A,2,Mill,2,2\n"
            "1,A,3,Pack,3,2"
        },
        {},
        {"jobs": [job("A", {"Saw": 1}, {"Mill": 2}, {"times": {"Pack": 3}, "after": [1]})]},
    ),
    "heads and lines of orders, with coded statuses": (
        {
            "order_heads": "order_no,due,status_id\nA,9,1\nB,5,2",
            "order_lines": "order_no,item,quantity\nA,P,2\nB,P,900",
            "statuses": "status_id,text\n1,Released\n2,Cancelled",
            "routings": "item,op,machine,min/pc\nP,1,Saw,3",
        },
        {},
        {"jobs": [job("A", {"unit_times": {"Saw": 3}}, quantity=2, due=9)]},
    ),
    "types that only the values tie to machines": (
        {
            "work": "lot,step,capability,proc_time\nL1,1,ETCH,4\nL1,2,LITHO,3",
            "equipment": "name,kind\nE1,ETCH\nE2,ETCH\nP1,LITHO",
        },
        {},
        {"jobs": [job("L1", {"E1": 4, "E2": 4}, {"P1": 3})]},
    ),
    "work centres with their machines in a second table": (
        {
            "routings": "order,op,work_center,minutes\nA,1,Turn,30",
            "work_centers": "work_center,efficiency_pct\nTurn,50",
            "machines": "machine,work_center\nT1,Turn\nT2,Turn",
        },
        {},
        {"machines": ["T1", "T2"], "jobs": [job("A", {"T1": 60, "T2": 60})]},
    ),
    "a roster of named shifts, with a night": (
        {
            "routings": "order,op,machine,hours\nA,1,Saw,4",
            "shifts": "shift,start,end\nDay,06:00,14:00\nNight,22:00,06:00",
            "roster": "machine,date,shift\nSaw,2027-02-01,Day\nSaw,2027-02-02,Night",
        },
        {"start": START},
        {
            "calendars": [
                {"machines": ["Saw"], "open": [[0, 8]]},
                {"machines": ["Saw"], "open": [[40, 48]]},
            ]
        },
    ),
    "a calendar of dates and hours": (
        {
            "routings": "order,op,machine,hours\nA,1,Saw,4",
            "calendar": "day,start_time,end_time\n2027-02-01,06:00,14:00\n2027-02-02,22:00,02:00",
        },
        {"start": START},
        {"calendars": [{"open": [[0, 8], [40, 44]]}]},
    ),
    "skills that machines ask for, and an absence": (
        {
            "routings": "order,op,machine,hours\nA,1,Saw,4\nA,2,Mill,1",
            "machines": "machine,required_skill\nSaw,cutting\nMill,milling",
            "employees": "id,name\n1,Ann\n2,Bo",
            "employee_skills": "employee_id,skill\n1,cutting\n1,milling\n2,milling",
            "absences": "employee,from,to\nBo,2027-02-01 06:00,2027-02-01 08:00",
        },
        {"start": START},
        {
            "calendars": [],
            "people": [person("Ann", "Saw Mill"), person("Bo", "Mill", closed=[[0, 2]])],
        },
    ),
    "skills that steps ask for": (
        {
            "routings": "order,op,machine,hours,skill\nA,1,Booth,4,TIG\nA,2,Booth,1,MIG",
            "workers": "worker,skills,start,end,days\nAnn,TIG|MIG,6:00,14:00,Mon-Fri\n"
            "Bo,MIG,14:00,22:00,Mon-Fri",
        },
        {"start": START},
        {
            "people": [
                person("Ann", "Booth", shifts=[shift("06:00", "14:00")]),
                person("Bo", "Booth", shifts=[shift("14:00", "22:00")]),
            ],
            "jobs": [job("A", {"Booth": {"Ann": 4}}, {"Booth": {"Ann": 1, "Bo": 1}})],
        },
    ),
    "a matrix of skills, and a roster of people": (
        {
            "routings": "order,op,machine,hours\nA,1,Saw,4\nA,2,Mill,1",
            "skill_matrix": "operator,Saw,Mill\nAnn,x,x\nBo,,x",
            "rota": "operator,date,from,to\nAnn,2027-02-01,06:00,10:00\nBo,2027-02-01,10:00,12:00",
        },
        {"start": START},
        {
            "calendars": [],
            "people": [
                person("Ann", "Saw Mill", open=[[0, 4]]),
                person("Bo", "Mill", open=[[4, 6]]),
            ],
        },
    ),
    "a time for each worker": (
        {"times": "job,op,machine,worker,time\nA,1,Saw,W1,4\nA,1,Saw,W2,6"},
        {},
        {
            "people": [person("W1", "Saw"), person("W2", "Saw")],
            "jobs": [job("A", {"Saw": {"W1": 4, "W2": 6}})],
        },
    ),
    "shifts in minutes, and a machine that is busy": (
        {
            "routings": "order,op,machine,minutes\nA,1,Saw,600",
            "machine_shifts": "machine_id,day_of_week,start_min,end_min\nSaw,Mon,1320,360",
            "resources": "machine_id,busy_until\nSaw,2027-02-01 07:00",
        },
        {"start": START},
        {
            "calendars": [
                {
                    "machines": ["Saw"],
                    "shifts": [shift("22:00", "06:00", "Mon")],
                    "closed": [[0, 60]],
                }
            ]
        },
    ),
    "what is left, on the second of two machines, from when it opens": (
        {
            "ops": "WO,Op,Machine,Order qty,Remaining qty,Op status,Setup min,Min/pc\n"
            "A,10,Saw,10,0,Complete,5,1\n,20,M1,,4,,5,2\n,20,M2,,4,In progress,5,3\n"
            ",30,Saw,,10,Ready,5,1",
            "shifts": "days,from,to\nMon-Fri,08:00,16:00",
        },
        {"start": START},
        {
            "jobs": [
                job(
                    "A",
                    step("20", {"M1": 8, "M2": 12}, fixed={"machine": "M2", "start": 120}),
                    step("30", {"Saw": 5}, unit_times={"Saw": 1}),
                    quantity=10,
                )
            ]
        },
    ),
    "finished orders that others wait for": (
        {
            "orders": "order,product,qty,completed_qty,status,after_orders\n"
            "A,P,5,5,TECO,\nB,P,10,4,REL,A\nC,Q,1,0,Closed,",
            "routings": "product,op,machine,setup,time per piece\nP,1,Saw,2,3",
        },
        {},
        {"jobs": [job("B", {"times": {"Saw": 2}, "unit_times": {"Saw": 3}}, quantity=6)]},
    ),
    "a cancelled step between two others": (
        {
            "ops": "job,op,machine,time,predecessors,state\n"
            "A,1,Saw,1,,open\nA,2,Mill,2,1,cancelled\nA,3,Pack,3,2,open"
        },
        {},
        {"jobs": [job("A", step(None, {"Saw": 1}), step(None, {"Pack": 3}))]},
    ),
    "bought and made, by their words alone": (
        {
            "demand": "order,item,src,qty\nP1,Bar,Purchase,5\nM1,Shaft,Manufacture,2",
            "routings": "item,op,machine,min each\nShaft,1,Lathe,4",
        },
        {},
        {"jobs": [job("M1", {"unit_times": {"Lathe": 4}}, quantity=2)]},
    ),
    "an oven by the piece, and a subcontractor among the machines": (
        {
            "orders": "order,product,qty,weight per piece (kg)\nA,P,10,2",
            "routings": "product,op,machine,hours\nP,1,Kiln,6\nP,2,Plater,48",
            "machines": "machine,max_load_kg,is_external\nKiln,300,N\nPlater,,Y",
        },
        {},
        {
            "ovens": {"Kiln": 300},
            "unlimited": ["Plater"],
            "jobs": [job("A", {"Kiln": 6}, {"Plater": 48}, quantity=10, size=20)],
        },
    ),
    "a machine that works here and outside": (
        {"ops": "job,op,machine,time,outsourced\nA,1,Mill,3,0\nB,1,Mill,9,1\nC,1,,9,1"},
        {},
        {"unlimited": ["Mill (outside)", "Outside"]},
    ),
    "versions of a product's routing": (
        {
            "orders": "order,product,routing_version\nA,P,\nB,P,2",
            "routings": "product,routing_version,op,machine,time\nP,1,1,Saw,4\nP,1,2,Mill,5\n"
            "P,2,1,Cell,6",
        },
        {},
        {
            "jobs": [
                {"name": "A", "routes": [[{"Saw": 4}, {"Mill": 5}], [{"Cell": 6}]]},
                job("B", {"Cell": 6}),
            ]
        },
    ),
    "stock, deliveries and a bill of materials": (
        {
            "orders": "order,product,qty\nA,P,3",
            "routings": "product,op,machine,hours\nP,1,Saw,1\nP,2,Weld,1",
            "bom": "product,material,qty_per,op\nP,Wire,2,2",
            "stock": "material,on_hand\nWire,4\nPaint,-1",
            "purchase_orders": "po,material,quantity,due\nPO1,Wire,10,2027-02-01 09:00",
        },
        {"start": START},
        {
            "materials": {"Wire": [[3, 10], [0, 4]]},
            "jobs": [job("A", {"Saw": 1}, {"times": {"Weld": 1}, "uses": {"Wire": 6}}, quantity=3)],
        },
    ),
    "headings that say little": (
        {
            "jobs": "lot,grade\nA,x\nB,y",
            "lot_steps": "lot,step_key,slot\nA,s2,1\nA,s1,2\nB,s3,1",
            "options": "step_key,unit,mins\ns2,Saw1,6\ns2,Saw2,9\ns1,Press,10\ns3,Press,7",
            "changeovers": "plant,from_grade,to_grade,mins\nPress,x,y,4",
        },
        {},
        {
            "jobs": [
                job("A", {"Saw1": 6, "Saw2": 9}, {"Press": 10}, family="x"),
                job("B", {"Press": 7}, family="y"),
            ],
            "setups": [{"machines": ["Press"], "from": "x", "to": "y", "time": 4}],
        },
    ),
    "branches by their stations, with steps after them": (
        {"r": "job,seq,cell,time,needs_done\nA,1,W,5,\nA,1,B,7,\nA,2,J,4,W+B\nA,3,P,1,"},
        {},
        {
            "jobs": [
                job(
                    "A",
                    step("1", {"W": 5}),
                    step("1", {"B": 7}, after=[]),
                    step("2", {"J": 4}, after=[1, 2]),
                    step("3", {"P": 1}),
                )
            ]
        },
    ),
    "machines' speeds, kinds and ready times": (
        {
            "ops": "job,op,machine,time\nA,1,Cut,40\nA,2,Galv,9",
            "machines": "machine,speed,kind,machine_ready_time\nCut,0.8,Own,6\nGalv,1,External,0",
        },
        {},
        {
            "jobs": [job("A", {"Cut": 50}, {"Galv": 9})],
            "unlimited": ["Galv"],
            "calendars": [{"machines": ["Cut"], "closed": [[0, 6]]}],
        },
    ),
    "working days, of which one has no hours": (
        {
            "ops": "job,op,machine,hours\nA,1,Saw,4",
            "working_days": "work_date,opens_at,closes_at\n2027-02-01,06:00,14:00\n2027-02-02,,",
        },
        {"start": START},
        {"calendars": [{"open": [[0, 8]]}]},
    ),
    "transfer batches for orders of any size": (
        {
            "orders": "order,product,qty\nA,P,100\nB,P,5",
            "routings": "product,op,machine,min/pc,send_ahead_qty\nP,1,Cut,2,10\nP,2,Drill,2,0",
        },
        {},
        {
            "jobs": [
                job(
                    "A",
                    {"unit_times": {"Cut": 2}, "send_ahead": 10},
                    {"unit_times": {"Drill": 2}},
                    quantity=100,
                ),
                job("B", {"unit_times": {"Cut": 2}}, {"unit_times": {"Drill": 2}}, quantity=5),
            ]
        },
    ),
}


def write(folder, tables):
    folder.mkdir(exist_ok=True)
    for title, text in tables.items():
        (folder / f"{title}.csv").write_text(f"{text}\n", "utf-8")
    return folder
