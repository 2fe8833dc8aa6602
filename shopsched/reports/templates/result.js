// What is shown, and how it answers the mouse

const machineShapes = unpacked(data);
const jobShapes = data.byJob ? unpacked(data.byJob) : [];
const usualOutline = byId("key-critical")?.textContent;

// The chart by job has the jobs that the list has.
function sceneByJob() {
  const height = data.byJob.lanes[0][2];
  const place = new Map(jobList.shown.map(([job], number) => [job, number * height]));
  const own = jobShapes.filter((shape) => place.has(shape.job)).map((shape) => {
    const shift = place.get(shape.job) - Math.floor(shape.top / height) * height;
    return { ...shape, top: shape.top + shift, bottom: shape.bottom + shift };
  });
  return [[...place].map(([job, top]) => [data.jobs[job], top, top + height]), own];
}

// A job that is followed has its chain outlined, and its dates drawn across all lanes.
function sceneByMachine() {
  if (!view.chain.length) return [data.lanes, machineShapes];
  const laneOf = new Map(data.lanes.map(([name], number) => [name, number]).reverse());
  const spans = data.lanes.map(() => []);
  for (const row of view.chain) spans[laneOf.get(data.rows[row][2])].push(data.byJob.waits[row].slice(2));
  const own = machineShapes.filter((shape) => shape.kind !== "critical").map((shape) => {
    const within = ([start, end]) => start <= shape.left && shape.right <= end;
    return shape.job >= 0 && spans[Math.floor(shape.top)].some(within) ? { ...shape, inChain: true } : shape;
  });
  const outlines = own.filter((shape) => shape.inChain && shape.kind === "work");
  const marks = jobShapes.filter((shape) => shape.job === view.job && shape.kind in MARKS);
  return [data.lanes, [
    ...own,
    ...outlines.map((shape) => ({ ...shape, kind: "critical", note: "" })),
    ...marks.map((shape) => ({ ...shape, top: 0, bottom: data.lanes.at(-1)[2] })),
  ]];
}

function arrange() {
  setScene(...(view.byJob ? sceneByJob() : sceneByMachine()));
  const kinds = new Set(shapes.map((shape) => shape.kind));
  for (const key of document.querySelectorAll(".legend .key")) {
    key.hidden = !kinds.has(key.firstChild.className);
  }
  if (usualOutline) {
    byId("key-critical").textContent = view.chain.length ? `held up ${data.jobs[view.job]}` : usualOutline;
  }
  show(view.from, view.span);
}

function follow(job) {
  [view.job, view.chain] = [job, chainOf(job)];
  operationList.fill(0);
  if (jobList) {
    jobList.fill();
    listChain();
  }
  arrange();
}

for (const [id, byJob] of data.byJob ? [["by-machine", false], ["by-job", true]] : []) {
  byId(id).addEventListener("click", () => {
    view.byJob = byJob;
    byId("by-machine").setAttribute("aria-pressed", !byJob);
    byId("by-job").setAttribute("aria-pressed", byJob);
    arrange();
  });
}

answerPointer({ pick: (shape) => follow(!shape || shape.job === view.job ? -1 : shape.job) });
byId("reset").addEventListener("click", () => {
  show(0, whole);
  follow(-1);
});

follow(-1);
draw();
