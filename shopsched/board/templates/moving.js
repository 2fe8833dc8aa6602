// Choosing an operation and moving it, with the pointer or the keys

const FIXED = -2; // as a row's pin
let [rows, selected, ghost] = [[], null, null];

const describe = (row) => `${data.jobs[row.job]}, ${row.name}, on ${data.editing.machines[row.machine]} at ${inWords(row.start)}`;
const barsOf = (row) => shapes.filter((shape) => shape.kind === "work" && rowIs(row, shape));

function rowIs(row, shape) {
  const [, top, bottom] = lanes[row.machine];
  return shape.job === row.job && top <= shape.top && shape.top < bottom && row.start <= shape.left && shape.right <= row.end;
}

function takeRows(isOther) {
  rows = (data.editing?.rows ?? []).map(([job, operation, sublot, machine, start, end, name, able, pin]) => (
    { job, operation, sublot, machine, start, end, name, able, pin, key: JSON.stringify([data.jobs[job], operation, sublot]) }
  ));
  ghost = null;
  byId("hint").textContent = data.editing
    ? "Drag a bar to move it, or the background to pan; scroll to zoom. With the keys: arrows choose, Enter moves, + and − zoom."
    : `Scroll to zoom, and drag to pan. Work can be moved in a flexible job shop, and this is a ${data.problem.replaceAll("-", " ")}.`;
  select((!isOther && rows.find((row) => row.key === selected?.key)) || null, false);
}

function select(row, follows = true) {
  selected = row && { ...row, bars: barsOf(row) };
  const state = row && (row.pin >= 0 ? ", pinned" : row.pin === FIXED && ", begun or fixed");
  byId("selected").textContent = row ? `${describe(row)}${state || ""}.` : "";
  [byId("move").hidden, byId("lift").hidden, byId("hint").hidden] = [!row || row.pin === FIXED, !(row?.pin >= 0), Boolean(row)];
  if (follows) follow(row?.job ?? -1);
}

view.overlay = () => {
  const box = (left, right, top, bottom) => [placeOf(left), top * laneHeight, Math.max(3, (right - left) * pixelsPerUnit()), (bottom - top) * laneHeight];
  [pen.strokeStyle, pen.lineWidth] = [WHITE, 1.5];
  for (const row of rows) {
    if (row.pin < 0) continue;
    pen.beginPath();
    pen.arc(placeOf(row.start) + 1, lanes[row.machine][1] * laneHeight + 6, 4.5, 0, 2 * Math.PI);
    pen.fill();
    pen.stroke();
  }
  [pen.strokeStyle, pen.lineWidth] = ["#005a8f", 3];
  for (const bar of selected?.bars ?? []) pen.strokeRect(...box(bar.left, bar.right, bar.top, bar.bottom));
  if (!ghost) return;
  pen.fillStyle = "#ffffffb0";
  lanes.forEach(([, top, bottom], lane) => ghost.row.able.includes(lane) || pen.fillRect(...box(view.from, view.from + view.span, top, bottom)));
  const [, top, bottom] = lanes[ghost.machine];
  const place = box(ghost.start, ghost.start + ghost.work, top + 0.08, bottom - 0.08);
  pen.fillStyle = "#005a8f70";
  pen.fillRect(...place);
  pen.strokeRect(...place);
};

// To the end of a bar nearby, or else to a round time; and out of closed time.
function snapped(time, lane, row) {
  const [[, top, bottom], near, { scale, now }] = [lanes[lane], 5 / pixelsPerUnit(), data.editing];
  const ticks = (seconds) => (seconds * scale) / data.seconds;
  const round = data.unit && [60, 300, 900, 1800, 3600].map(ticks).find((each) => Number.isInteger(each) && each >= (near * scale) / 3);
  const step = round || Math.max(1, roundStride((near * scale) / 5));
  const edges = [row.start, ...rows.filter((other) => other.key !== row.key && (other.machine === lane || other.job === row.job)).map((other) => other.end)];
  const start = Math.max(now, edges.find((edge) => Math.abs(edge - time) < near) ?? (Math.round((time * scale) / step) * step) / scale);
  const covers = (shape) => shape.kind === "closed" && shape.top <= top && bottom <= shape.bottom && shape.left <= start && start < shape.right;
  return shapes.find(covers)?.right ?? start;
}

async function pin(row, machine, start, insist = false) {
  const { operation, sublot } = row;
  await change({ kind: "pin", job: data.jobs[row.job], operation, sublot, machine: data.editing.machines[machine], start, insist });
  select(rows.find((each) => each.key === row.key), false);
  follow(-1);
  if (insist && data.draft) await startRun();
}

// The rule that forbids a move, and what can be done instead
function forbidden(error, row, machine, start, attempt) {
  return [
    element("span", {}, `${sentence(error.message)} `),
    typeof error.instead === "number" && button(`Try ${inWords(error.instead)}`, () => attempt(error.instead, false)),
    error.can_insist && button("Pin it anyway, and plan again", () => attempt(start, true)),
  ];
}

async function drop(row, machine, start, insist) {
  say("Making room…");
  try {
    await pin(row, machine, start, insist);
  } catch (error) {
    say("It stays where it was.", forbidden(error, row, machine, start, (...other) => drop(row, machine, ...other)), true);
  }
  ghost = null;
  show();
}

function askMove() {
  const row = selected;
  if (!row || row.pin === FIXED || !canEdit()) return;
  const machine = choice(row.able.map((each) => [each, data.editing.machines[each]]), row.machine);
  const start = momentInput(row.start);
  ask({
    title: `Move ${data.jobs[row.job]}, ${row.name}`,
    text: "It is pinned there, and the rest gives way.",
    fields: { Machine: machine, Start: start },
    action: "Move and pin",
    act: () => pin(row, Number(machine.value), start.value),
    explain: (error, attempt) => forbidden(error, row, Number(machine.value), start.value, (...other) => (
      attempt(() => pin(row, Number(machine.value), ...other))
    )),
  });
}

const rowAt = (shape) => shape?.kind === "work" && rows.find((row) => rowIs(row, shape));

answerPointer({
  pick(shape) {
    const row = rowAt(shape);
    select(row && row.key !== selected?.key ? row : null, false);
    follow(shape && (row ? selected : shape.job !== view.job) ? shape.job : -1);
  },
  grab(shape, event) {
    const row = rowAt(shape);
    if (!row || !canEdit() || session.busy || (shape.right - shape.left) * pixelsPerUnit() < 3) return null;
    const work = barsOf(row).reduce((sum, bar) => sum + bar.right - bar.left, 0);
    const offset = Math.min(timeAt(event.offsetX) - row.start, work);
    const cancel = () => {
      ghost = null;
      show();
    };
    return {
      move({ offsetX, offsetY }) {
        const lane = lanes.findLastIndex(([, top]) => top * laneHeight <= offsetY);
        const machine = Math.max(0, Math.min(lane, data.editing.machines.length - 1));
        ghost = { row, work, machine, start: snapped(timeAt(offsetX) - offset, machine, row) };
        follow(-1);
        if (row.pin === FIXED) return "It has begun, or is fixed.";
        return `${data.editing.machines[machine]}${row.able.includes(machine) ? `, ${inWords(ghost.start)}` : " cannot do it"}`;
      },
      drop: () => (!ghost || (ghost.machine === row.machine && ghost.start === row.start) ? cancel() : drop(row, ghost.machine, ghost.start, false)),
      cancel,
    };
  },
});

// Along its machine, or to the nearest in time on the next machine that has work
function neighbour(key) {
  const from = selected ?? { machine: -1, start: view.from };
  const nearest = (some, distance) => some.reduce((best, row) => (!best || distance(row) < distance(best) ? row : best), null);
  const sign = ["ArrowLeft", "ArrowUp"].includes(key) && selected ? -1 : 1;
  if (selected && ["ArrowLeft", "ArrowRight"].includes(key)) {
    const queue = rows.filter((row) => row.machine === from.machine).sort((a, b) => a.start - b.start);
    return queue[queue.findIndex((row) => row.key === from.key) + sign];
  }
  const beyond = rows.filter((row) => sign * (row.machine - from.machine) > 0);
  return nearest(beyond, (row) => Math.abs(row.machine - from.machine) * 2 * whole + Math.abs(row.start - from.start));
}

const liftSelected = () => selected?.pin >= 0 && canEdit() && change({ kind: "lift", pin: selected.pin }).catch(complain);

canvas.addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  const way = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  const actions = {
    "+": () => zoom(0.5, selected?.start), "=": () => zoom(0.5, selected?.start), "-": () => zoom(2),
    Enter: askMove, Delete: liftSelected, Escape: () => select(null),
  };
  if (way && (event.shiftKey || !rows.length)) show(view.from + (way * view.span) / 5);
  else if (event.key.startsWith("Arrow") && rows.length) {
    select(neighbour(event.key) ?? selected);
    bringIntoView(selected.bars);
  } else if (Object.hasOwn(actions, event.key)) actions[event.key]();
  else return;
  event.preventDefault();
});
byId("move").onclick = askMove;
byId("lift").onclick = liftSelected;
byId("lift-all").onclick = () => change({ kind: "lift" }).catch(complain);
