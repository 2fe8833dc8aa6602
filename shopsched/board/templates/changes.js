// The forms that change the shop, and the promise

const aDay = () => (data.unit ? 86400 / data.seconds : Math.ceil(data.end / 10));
const everyone = () => [...data.editing.machines, ...data.editing.people];

byId("down").onclick = () => {
  const { now, people } = data.editing;
  const [name, first, last] = [choice(everyone()), momentInput(now), momentInput(now + aDay())];
  ask({
    title: people.length ? "A machine is down, or a person away" : "A machine is down",
    text: "Work that is under way pauses, and the rest waits.",
    fields: { [people.length ? "Machine or person" : "Machine"]: name, From: first, Until: last },
    action: "Mark it",
    act: () => change({ kind: "down", name: name.value, first: first.value, last: last.value }),
  });
};

function askShift(isWeekly) {
  const name = choice([["", "Everyone"], ...everyone()]);
  const hour = (value) => element("input", { type: "time", required: true, value });
  const next = shapes.find((shape) => shape.kind === "closed" && shape.left >= data.editing.now)?.left ?? data.editing.now;
  const [first, last] = isWeekly ? [hour("14:00"), hour("22:00")] : [momentInput(next), momentInput(next + aDay() / 6)];
  const days = isWeekly && element("input", { required: true, value: "Mon-Fri" });
  return ask({
    title: isWeekly ? "Add a shift to every week" : "Add a shift",
    text: isWeekly ? "One that ends before it starts runs into the next day." : "Such as a Saturday, or some hours of overtime.",
    fields: { For: name, ...(days && { Days: days }), From: first, Until: last },
    others: data.start ? [[isWeekly ? "Only once…" : "Every week…", () => askShift(!isWeekly)]] : [],
    action: "Add it",
    act: () => change({ kind: "shift", name: name.value || null, days: days ? days.value : null, first: first.value, last: last.value }),
  });
}
byId("shift").onclick = () => askShift(false);

// The time on this computer if the plan spans it, and else a day on
function likelyNow() {
  const wall = Math.floor(Date.now() / 6e4 - new Date().getTimezoneOffset()) * 6e4;
  const moment = data.start ? (wall - Date.parse(`${data.start}Z`)) / 1000 / data.seconds : -1;
  return moment > data.editing.now && moment < data.end ? moment : data.editing.now + aDay();
}

byId("now").onclick = () => {
  const moment = momentInput(likelyNow());
  ask({
    title: "Move now",
    text: [`It stands at ${inWords(data.editing.now)}.`, "What the plan has begun by the new time stays where it is, and nothing else can start before it."],
    fields: { "It is now": moment },
    action: "Move it",
    act: () => change({ kind: "now", moment: moment.value }),
  });
};

function askOrder(order) {
  const [name, due] = [data.jobs[order.job], momentInput(order.due, false)];
  const [was, weight] = [due.value, element("input", { type: "number", min: 0, step: "any", required: true, value: order.weight })];
  ask({
    title: `Change ${name}`,
    text: "An order with priority 2 counts twice as much as one with 1.",
    fields: { Due: due, Priority: weight },
    action: "Change it",
    act() {
      const values = { ...(due.value !== was && { due: due.value || null }), ...(Number(weight.value) !== order.weight && { weight: Number(weight.value) }) };
      return Object.keys(values).length && change({ kind: "order", job: name, ...values });
    },
  });
}

function askAim() {
  const aims = Object.entries(data.editing.aims);
  const aim = choice(aims, data.editing.minds_lateness ? aims.find(([, words]) => words === data.aim)?.[0] : undefined);
  ask({ title: "What should a plan keep low?", text: `Now it is ${data.aim}.`, fields: { Aim: aim }, action: "Change it", act: () => change({ kind: "aim", objective: aim.value }) });
}
byId("aim").onclick = askAim;

function askExport(dropped = []) {
  const [files, now] = [element("input", { type: "file", multiple: true, required: true }), momentInput(data.editing.now)];
  const transfer = new DataTransfer();
  for (const file of dropped) transfer.items.add(file);
  files.files = transfer.files;
  const send = (flags) => busily(async () => {
    const fields = { revision: session.scenario.revision, now: now.value, flags: JSON.stringify(flags) };
    adopt(await call("POST", ownPath("/exports"), formOf([...files.files], fields)));
  });
  ask({
    title: "A newer export",
    text: "Its orders take the place of the old ones. What has begun by now stays, and so do your pins and changes.",
    fields: { Files: files, "It is now": now },
    others: dropped.length ? [["Open as a new shop", () => void openFiles([...files.files])]] : [],
    action: "Take it in",
    act: () => send({}),
    explain: (error, attempt) => refusalOf(error, (more) => attempt(() => send(mergedFlags(error.flags, more)))),
  });
}
byId("export").onclick = () => askExport();

async function endOf(run, waiting) {
  for (;;) {
    const state = await call("GET", `/api/runs/${run}`);
    if (state.state === "failed") throw new Error(state.error);
    if (state.state === "done") return state.result;
    if (!waiting.isConnected || !dialog.open) return void call("POST", `/api/runs/${run}/stop`);
    if (state.compiling) waiting.textContent = "Preparing the solver for this computer. It happens once.";
    else waiting.textContent = state.ahead ? `Waiting for ${counted(state.ahead, "other run")}…` : "Looking for room…";
    await new Promise((wake) => { setTimeout(wake, 100); });
  }
}

function showPromise(run, { end, bound, jobs, conflict, notes }) {
  if (bound === null) {
    return ask({ title: "It cannot be promised", text: ["With every planned order kept on time, these cannot all hold:", bullets(conflict)] });
  }
  const proof = end === bound ? "It cannot be done sooner: that is proven." : `It cannot be done before ${inWords(bound)}: that is proven.`;
  if (end === null) return ask({ title: "No room was found in time", text: proof });
  return ask({
    title: `It can be done by ${inWords(end)}`,
    text: ["No order that is on time becomes late, and no late one gets later.", proof, ...notes],
    action: "Take the order on",
    async act() {
      await change({ kind: "accept", run });
      follow(data.jobs.indexOf(jobs[0]));
    },
  });
}

byId("promise").onclick = () => {
  const products = reading?.products.length ? reading.products : null;
  const [product, quantity] = [choice(products ?? data.jobs), element("input", { type: "number", min: 0, step: "any", required: true, value: 1 })];
  const [file, waiting] = [element("input", { type: "file" }), element("p", { className: "muted", role: "status" })];
  ask({
    title: "When can a new order be promised?",
    text: ["The earliest end at which no order that is on time becomes late, and no late one gets later.", waiting],
    fields: { [products ? "Product" : "Another like"]: product, Quantity: quantity, "Or a file of new jobs": file },
    action: "Find a date",
    async act() {
      const fields = file.files.length ? {} : { product: product.value, quantity: quantity.value };
      const { id } = await call("POST", ownPath("/promises"), formOf([...file.files], fields));
      const found = await endOf(id, waiting).finally(() => waiting.replaceChildren());
      return !found || showPromise(id, found);
    },
  });
};
