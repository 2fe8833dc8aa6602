// The lists, a page at a time

// `prefix` begins the ids of its filter, count and buttons.
function pagedList({ prefix, body, size, matching, rowOf, suffix = () => "", changed = () => {} }) {
  const list = { page: 0, shown: [] };
  list.fill = (page = list.page) => {
    const items = matching(byId(`${prefix}filter`).value.toLowerCase());
    const first = (list.page = page) * size;
    list.shown = items.slice(first, first + size);
    byId(body).replaceChildren(...list.shown.map(rowOf));
    const range = `${first + 1} to ${first + list.shown.length} of ${items.length}`;
    byId(`${prefix}count`).textContent = (list.shown.length ? range : "none") + suffix();
    byId(`${prefix}previous`).disabled = page === 0;
    byId(`${prefix}next`).disabled = first + size >= items.length;
  };
  const turnTo = (page) => {
    list.fill(page);
    changed();
  };
  byId(`${prefix}filter`).addEventListener("input", () => turnTo(0));
  byId(`${prefix}previous`).addEventListener("click", () => turnTo(list.page - 1));
  byId(`${prefix}next`).addEventListener("click", () => turnTo(list.page + 1));
  return list;
}

function tableRow(cells) {
  const row = document.createElement("tr");
  for (const cell of cells) row.insertCell().textContent = cell;
  return row;
}

const operationList = pagedList({
  prefix: "",
  body: "rows",
  size: 200,
  matching: (wanted) => data.rows.filter(([job, , machine]) => (
    (view.job < 0 || job === data.jobs[view.job])
    && (job.toLowerCase().includes(wanted) || machine.toLowerCase().includes(wanted))
  )),
  rowOf: tableRow,
  suffix: () => (view.job < 0 ? "" : ` for ${data.jobs[view.job]}`),
});

function jobRow([job, , due, end, late]) {
  const row = tableRow([data.jobs[job], due, end, late]);
  const toggle = () => follow(job === view.job ? -1 : job);
  row.classList.toggle("followed", job === view.job);
  row.tabIndex = 0;
  row.addEventListener("click", toggle);
  row.addEventListener("keydown", (event) => event.key === "Enter" && toggle());
  return row;
}

const jobList = data.byJob && pagedList({
  prefix: "job-",
  body: "jobs",
  size: 20,
  matching: (wanted) => data.byJob.lines.filter(([job]) => data.jobs[job].toLowerCase().includes(wanted)),
  rowOf: jobRow,
  changed: () => arrange(),
});

// The rows that a job waited for, from its last one backward
function chainOf(job) {
  const chain = new Set();
  let row = data.byJob?.lines.find(([own]) => own === job)?.[1] ?? null;
  for (; row !== null && !chain.has(row); [row] = data.byJob.waits[row]) chain.add(row);
  return [...chain];
}

function listChain() {
  const MOST = 200;
  byId("chain-title").textContent = `What held ${view.job < 0 ? "a job" : data.jobs[view.job]} up`;
  byId("chain-hint").hidden = view.job >= 0;
  const texts = view.chain.slice(0, MOST).map((number) => {
    const [job, operation, machine, start] = data.rows[number];
    const step = data.rows[number][data.names] ?? `operation ${operation}`;
    return `${job}, ${step}, on ${machine} from ${start}\nwaits for ${data.byJob.waits[number][1]}`;
  });
  if (view.chain.length > MOST) texts.push(`and ${view.chain.length - MOST} more`);
  byId("chain").replaceChildren(...texts.map((text) => (
    Object.assign(document.createElement("li"), { textContent: text })
  )));
}
