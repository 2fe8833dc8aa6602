// The plan in a planner's words, and the run that improves it

const [ON_TIME, LATE] = ["#a6d3f2", "#e69f00"]; // which differ in lightness too
// After Okabe and Ito's colours for the colour-blind, made light enough for dark text
const PALETTE = [ON_TIME, LATE, "#5cc1a5", "#f0e442", "#dea9c6", "#5ca5ce", "#e8a673", "#c4c9ce"];
const canEdit = () => Boolean(data?.editing?.rows.length) && !isRunning();

function setTile(id, title, text, className = "") {
  const tile = byId(id);
  [tile.className, tile.firstChild.textContent, tile.lastChild.textContent] = [className, title, text];
}

function showProof({ status, objective, bound, gap }) {
  if (objective === null || objective === undefined) {
    const isProven = status === "infeasible";
    return setTile("proof", isProven ? "No plan can keep every rule" : "No valid plan yet", isProven ? "That is proven." : `The aim is to lower ${data.aim}.`);
  }
  const score = `The score is ${data.aim}.`;
  if (status === "optimal") return setTile("proof", "No better plan exists", `It scores ${figure(objective)}, the proven best. ${score}`, "optimal");
  const share = `${(Math.ceil(1000 * gap) / 10).toFixed(1)}%`;
  return setTile("proof", `Gap ${share}`, `It scores ${figure(objective)}, and no plan can score below ${figure(bound)}. ${score}`);
}

function showLoad() {
  const percent = (share) => `${Math.round(100 * share)}%`;
  const load = data.load.toSorted((a, b) => b[1] - a[1]);
  const mean = load.reduce((sum, [, share]) => sum + share, 0) / load.length;
  byId("busiest").hidden = !load.length;
  if (load.length) setTile("busiest", `${load[0][0]} is the busiest`, `It works ${percent(load[0][1])} of its open time, and the average machine ${percent(mean)}.`);
  fill(byId("load"), ...load.flatMap(([name, share]) => [
    element("span", { title: name }, name), element("meter", { value: share, ariaLabel: name }), element("span", {}, percent(share)),
  ]));
}

function showBroken() {
  const titles = {
    nearest: "This is only the nearest plan: it misses deadlines",
    mended: "This plan breaks a rule. Press Plan to look for one that keeps them all",
  };
  const isHopeless = data.standing?.status === "infeasible" && data.draft === "mended";
  const title = isHopeless ? "No plan can keep every rule, and this one does not" : titles[data.draft];
  byId("broken").hidden = !data.faults.length && !data.conflict.length;
  fill(
    byId("broken"),
    data.faults.length && element("h2", {}, title),
    data.faults.length && bullets(data.faults),
    data.conflict.length && element("p", {}, element("b", {}, "These cannot all hold:")),
    data.conflict.length && bullets(data.conflict),
  );
}

function orderRow(order) {
  const name = data.jobs[order.job];
  const row = tableRow(["", ...order.texts, order.weight ?? "", ""]);
  row.cells[0].append(button(name, () => {
    follow(order.job === view.job ? -1 : order.job);
    if (view.job >= 0) bringIntoView(shapes.filter((shape) => shape.job === order.job));
  }, { className: "link" }));
  if (data.editing) {
    row.cells[5].append(button("Change…", () => askOrder(order), { ariaLabel: `Change ${name}`, disabled: !canEdit() }));
  }
  return Object.assign(row, { job: order.job });
}

const orderList = pagedList({
  prefix: "order-",
  body: "orders",
  size: 15,
  matching: (wanted) => data.orders.filter(({ job }) => data.jobs[job].toLowerCase().includes(wanted)).sort((a, b) => b.late - a.late),
  rowOf: orderRow,
});

function follow(job) {
  view.job = job;
  for (const row of byId("orders").rows) row.classList.toggle("followed", row.job === job);
  show();
}

function bringIntoView(parts) {
  const [first, last] = [Math.min(...parts.map((each) => each.left)), Math.max(...parts.map((each) => each.right))];
  if (first < view.from || last > view.from + view.span) {
    const span = Math.min(whole, Math.max(view.span, 1.2 * (last - first)));
    show((first + last - span) / 2, span);
  }
  canvas.scrollIntoView({ block: "nearest" });
}

function colour() {
  const byLateness = byId("colour").value === "late" && data.orders.some((order) => order.due !== null);
  data.colours = byLateness ? data.orders.map((order) => (order.late ? LATE : ON_TIME)) : data.jobs.map((_, job) => PALETTE[job % PALETTE.length]);
  const kinds = new Set(shapes.map((shape) => shape.kind));
  const keys = [
    ...(byLateness ? [["on-time", "on time"], ["overdue", "late order"]] : []),
    ...Object.entries(data.legend).filter(([kind, words]) => words && kinds.has(kind)),
    ...(rows.some((row) => row.pin >= 0) ? [["pin", "your pin"]] : []),
  ];
  fill(byId("legend"), ...keys.map(([className, words]) => element("span", { className: "key" }, element("i", { className }), words)));
  byId("colour").parentElement.hidden = data.orders.every((order) => order.due === null);
  show();
}

function showChanges() {
  const item = (text, action, what) => element("li", {}, element("span", {}, text), button(action, () => change(what).catch(complain), { disabled: !canEdit() }));
  const pins = rows.filter((row) => row.pin >= 0).map((row) => item(`Pinned: ${describe(row)}`, "Lift", { kind: "lift", pin: row.pin }));
  const edits = (data.editing?.edits ?? []).map((text, edit) => item(text, "Take back", { kind: "revoke", edit }));
  fill(byId("changes"), ...pins, ...edits);
  [byId("own").hidden, byId("no-changes").hidden, byId("lift-all").hidden] = [!data.editing, pins.length + edits.length > 0, pins.length < 2];
}

function showPlan(plan, isOther = false) {
  const followed = !isOther && data?.jobs[view.job];
  if (isOther) [view.from, view.span, byId("order-filter").value] = [0, Infinity, ""];
  load(plan, 1.04); // so that the last bar can be moved on
  if (isOther) byId("colour").value = plan.editing?.minds_lateness ? "late" : "job";
  setScene(data.lanes, unpacked(data));
  takeRows(isOther);
  byId("chart").hidden = !data.orders.length;
  setTile("lateness", ...data.headline, data.orders.some((order) => order.late) ? "late" : "");
  byId("down").textContent = data.editing?.people.length ? "Down or away…" : "Machine down…";
  showLoad();
  showBroken();
  showChanges();
  orderList.fill(isOther || orderList.page * 15 >= data.orders.length ? 0 : orderList.page);
  follow(data.jobs.indexOf(followed));
  colour();
  showRun();
}

// What the last step did, and what might come next
function showStep() {
  const { label, notes, run, view: { standing, editing, orders, source } } = session.scenario;
  if (run?.state === "failed" && run.kind === "plan") return say("The last run did not finish.", [sentence(run.error)], true);
  const doubts = reading?.source === source && reading.count;
  const advice = {
    "quick rule": [
      "This first plan comes from a quick rule. Press Plan for a good one.",
      doubts && button(`${counted(doubts, "thing")} to check in what was read`, () => showTab("reading")),
    ],
    "by hand": [standing?.status !== "optimal" && "Plan again may do better."],
  }[standing?.method] ?? [];
  const isBlind = editing && !editing.minds_lateness && orders.some((order) => order.late);
  return say(sentence(label), [...notes, ...advice, isBlind && button("The aim leaves lateness out: change it…", askAim)]);
}

function showRun() {
  const [{ run, can_undo: canUndo, can_redo: canRedo, view: own }, running] = [session.scenario, isRunning()];
  const isFirst = !session.scenario.can_undo || own.standing?.method === "quick rule";
  byId("plan").textContent = running ? "Stop" : (isFirst ? "Plan" : "Plan again");
  [byId("limit-label").hidden, byId("progress").hidden] = [running, !running];
  [byId("undo").disabled, byId("redo").disabled] = [running || !canUndo, running || !canRedo];
  for (const each of document.querySelectorAll("[data-edits]")) each.disabled = !canEdit();
  let text = "";
  if (running && run.compiling) text = "Preparing the solver for this computer. It happens once, and may take a minute.";
  else if (running && run.state === "queued") text = run.ahead ? `Waiting for ${counted(run.ahead, "other run")}.` : "Starting.";
  else if (running && run.kind === "promise") text = "Looking for room for a new order.";
  else if (running) text = `${Math.floor(run.seconds ?? 0)} of ${run.settings.time_limit} s. Stop keeps the best so far.`;
  byId("running").textContent = text;
  if (running) Object.assign(byId("progress"), { max: run.settings.time_limit || 1, value: run.seconds ?? 0 });
  showProof(running && run.kind === "plan" && typeof run.objective === "number" ? run : own.standing ?? {});
}

async function startRun() {
  const { id, shop } = session.scenario;
  const settings = { scenario: id, keep: true, time_limit: Number(byId("limit").value) };
  const run = await busily(() => call("POST", `/api/shops/${shop.id}/runs`, settings));
  session.scenario = { ...session.scenario, run: { ...run, kind: "plan", state: "queued", settings } };
  say("Planning.", ["The best plan so far is shown. You may close this page meanwhile."]);
  follow(-1);
  showRun();
}

byId("plan").onclick = () => (isRunning() ? call("POST", `/api/runs/${session.scenario.run.id}/stop`) : startRun()).catch(complain);
byId("colour").onchange = colour;
byId("reset").onclick = () => {
  show(0, whole);
  select(null);
};
