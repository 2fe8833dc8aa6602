// The server, and the scenario that is open

const token = new URLSearchParams(location.search).get("token");
const session = { scenario: null, busy: false, tab: "planning", drawn: "" };
const isRunning = () => ["queued", "running"].includes(session.scenario?.run?.state);
const ownPath = (rest = "") => `/api/scenarios/${session.scenario.id}${rest}`;

function warnOffline(text) {
  byId("offline").hidden = !text;
  if (byId("offline").textContent !== text) byId("offline").textContent = text;
}

async function reach(method, path, body) {
  const isJson = body && !(body instanceof FormData);
  const headers = { Authorization: `Bearer ${token}`, ...(isJson && { "Content-Type": "application/json" }) };
  const response = await fetch(path, { method, headers, body: isJson ? JSON.stringify(body) : body }).catch(() => {
    warnOffline("The board cannot be reached. What you have done so far is kept, and this page keeps trying.");
    throw new Error("The board did not answer, so that may not have been done.");
  });
  warnOffline(response.status === 401 ? "The board has been started anew. Open the address that it printed; your work is there." : "");
  if (response.ok) return response;
  const answer = await response.json().catch(() => ({ detail: response.statusText }));
  throw Object.assign(new Error(answer.detail), answer, { status: response.status });
}

const call = async (...request) => (await reach(...request)).json();

function formOf(files, fields) {
  const limit = Number(document.body.dataset.maxUpload);
  if (files.reduce((sum, file) => sum + file.size, 0) > limit) {
    throw new Error(`An upload may have ${limit / 2 ** 20} MiB at most. A zip of it may do.`);
  }
  const form = new FormData();
  for (const file of files) form.append("file", file);
  for (const [name, value] of Object.entries(fields)) form.append(name, value);
  return form;
}

function say(title, rest = [], isAlarm = false) {
  byId("message").className = isAlarm ? "alarm" : "";
  const parts = rest.filter(Boolean).map((part) => (typeof part === "string" ? element("span", {}, part) : part));
  fill(byId("message"), element("b", {}, title), ...parts);
  if (isAlarm) byId("message").scrollIntoView({ block: "nearest" });
}

const complain = (error) => say("That was not done.", [sentence(error.message)], true);

// One thing at a time, since each is made on the revision that the last one gave
async function busily(work) {
  if (session.busy) throw new Error("The last change is still being made.");
  document.body.classList.toggle("busy", (session.busy = true));
  try {
    return await work();
  } catch (error) {
    if (error.status === 409) await call("GET", ownPath()).then(adopt, () => {});
    throw error;
  } finally {
    document.body.classList.toggle("busy", (session.busy = false));
  }
}

const change = (what) => busily(async () => {
  const undone = session.scenario.label;
  adopt(await call("POST", ownPath("/changes"), { revision: session.scenario.revision, change: what }));
  if (what.kind === "undo") say("Undone:", [sentence(undone)]);
});

function adopt(scenario) {
  const isOther = scenario.shop.id !== session.scenario?.shop.id;
  session.scenario = scenario;
  [byId("home").hidden, byId("board").hidden] = [true, false];
  showHeader();
  showTab(isOther ? "planning" : session.tab);
  showPlan(scenario.view, isOther);
  showStep();
  fetchReading().catch(complain);
}

function showTab(tab) {
  session.tab = tab;
  for (const own of document.querySelectorAll("[data-tab]")) {
    own.setAttribute("aria-current", own.dataset.tab === tab);
    byId(own.dataset.tab).hidden = own.dataset.tab !== tab;
  }
  if (tab === "planning") show();
  if (tab === "comparing") showComparison().catch(complain);
}

for (const own of document.querySelectorAll("[data-tab]")) own.onclick = () => showTab(own.dataset.tab);

// Follows a run, and what other tabs do.
async function catchUp() {
  const known = session.scenario;
  if (!known) return byId("offline").hidden || route();
  const isCurrent = () => session.scenario === known && !session.busy;
  const state = await call("GET", ownPath("?view=false"));
  if (!isCurrent()) return;
  const hasEnded = state.run?.state !== known.run?.state && !["queued", "running"].includes(state.run?.state);
  if (state.revision !== known.revision || hasEnded) {
    const fresh = await call("GET", ownPath());
    return isCurrent() && adopt(fresh);
  }
  const isRenamed = JSON.stringify(state.shop) !== JSON.stringify(known.shop);
  Object.assign(known, state);
  if (isRenamed) showHeader();
  showRun();
  const drawing = state.run?.drawings && `${state.run.id} ${state.run.drawings}`;
  if (drawing && drawing !== session.drawn) {
    session.drawn = drawing;
    const best = await call("GET", `/api/runs/${state.run.id}/view`);
    if (best && isCurrent()) showPlan(best);
  }
}

async function keepUp() {
  for (let idle = 0; ; idle++) {
    await new Promise((wake) => { setTimeout(wake, 150); });
    if (!isRunning() && idle < 8) continue;
    idle = 0;
    await Promise.resolve().then(catchUp).catch((error) => error.status === 404 && route());
  }
}
