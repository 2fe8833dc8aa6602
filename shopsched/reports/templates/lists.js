// The written page's lists

load(JSON.parse(byId("data").textContent));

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
