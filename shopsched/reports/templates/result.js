"use strict";
const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);
const shapes = data.shapes.map(([kind, left, right, top, bottom, job, note, peak]) => (
  { kind, left, right, top, bottom, job, note, peak }
));
const canvas = byId("gantt");
const pen = canvas.getContext("2d");
const depth = data.lanes.at(-1)[2];
const [INK, GREY, AXIS, PAGE_ROWS] = ["#1f2933", "#9aa5b1", 24, 200];
const FONT = `12px ${getComputedStyle(document.body).fontFamily}`;
const FILLS = { waste: "#e4e8ec", window: "#d5ecd4", limit: "white" };
const OUTLINES = { waste: GREY, window: "#5a9e58", limit: GREY, work: "white" };

const whole = 1.005 * data.end;
const view = { from: 0, span: whole, job: -1, page: 0 };
const laneHeight = Math.max(Math.min(34, 760 / depth), Math.min(7, 8000 / depth));
pen.font = FONT;
const margin = 12 + data.lanes.reduce(
  (widest, [name]) => Math.max(widest, Math.min(180, pen.measureText(name).width)), 0,
);
const pixelsPerUnit = () => (canvas.clientWidth - margin) / view.span;
const timeAt = (x) => view.from + (x - margin) / pixelsPerUnit();

// The chart

function drawAxes(scale) {
  const rough = 90 / scale;
  const power = 10 ** Math.floor(Math.log10(rough));
  const stride = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  pen.textAlign = "center";
  for (let tick = Math.ceil(view.from / stride); tick * stride <= view.from + view.span; tick++) {
    const x = margin + (tick * stride - view.from) * scale;
    pen.fillStyle = "#e4e8ec";
    pen.fillRect(x, 0, 1, depth * laneHeight + 4);
    pen.fillStyle = INK;
    if (x < canvas.clientWidth - 24) {
      pen.fillText(Number((tick * stride).toPrecision(12)), x, depth * laneHeight + 15);
    }
  }
  pen.textAlign = "right";
  let last = -Infinity;
  for (const [name, top, bottom] of data.lanes) {
    const y = ((top + bottom) / 2) * laneHeight;
    if (y - last >= 12) pen.fillText(name, margin - 8, (last = y), margin - 10);
  }
}

function drawShape(shape, scale) {
  const toX = (time) => margin + (time - view.from) * scale;
  const left = Math.max(toX(shape.left), -5);
  const width = Math.max(Math.min(toX(shape.right), canvas.clientWidth + 5) - left, 0.6);
  const [top, height] = [shape.top * laneHeight, (shape.bottom - shape.top) * laneHeight];
  pen.globalAlpha = view.job < 0 || shape.job === view.job ? 1 : 0.15;
  pen.fillStyle = FILLS[shape.kind] ?? data.colours[shape.job];
  pen.strokeStyle = OUTLINES[shape.kind] ?? INK;
  pen.lineWidth = shape.kind === "critical" && width > 6 ? 2 : 1;
  if (shape.peak !== null) {
    pen.beginPath();
    pen.moveTo(toX(shape.left), top + height);
    pen.lineTo(toX(shape.peak), top);
    pen.lineTo(toX(shape.right), top + height);
    pen.closePath();
    pen.fill();
    pen.stroke();
    return;
  }
  if (shape.kind !== "critical") pen.fillRect(left, top, width, height);
  if (shape.job === view.job && shape.kind === "work") pen.strokeStyle = INK;
  if (width > 4 || pen.strokeStyle === INK) pen.strokeRect(left, top, width, height);
  const name = data.jobs[shape.job];
  if (shape.kind === "work" && height >= 11 && width > 14 && pen.measureText(name).width < width - 3) {
    pen.fillStyle = INK;
    pen.fillText(name, left + width / 2, top + height / 2 + 1);
  }
}

function draw() {
  const [width, height, scale] = [canvas.clientWidth, depth * laneHeight + AXIS, pixelsPerUnit()];
  canvas.style.height = `${height}px`;
  [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
  pen.scale(devicePixelRatio, devicePixelRatio);
  [pen.font, pen.textBaseline] = [FONT, "middle"];
  drawAxes(scale);
  pen.beginPath();
  pen.rect(margin, 0, width, height);
  pen.clip();
  pen.textAlign = "center";
  for (const shape of shapes) {
    if (shape.right >= view.from && shape.left <= view.from + view.span) drawShape(shape, scale);
  }
}

let drawPending = false;
function show(from, span) {
  view.span = span;
  view.from = Math.max(0, Math.min(from, whole - span));
  if (drawPending) return;
  drawPending = true;
  requestAnimationFrame(() => {
    drawPending = false;
    draw();
  });
}

function zoom(factor, around = view.from + view.span / 2) {
  const span = Math.max(whole / 1e6, Math.min(whole, view.span * factor));
  show(around - ((around - view.from) * span) / view.span, span);
}

function shapeAt(event) {
  const [time, y, slack] = [timeAt(event.offsetX), event.offsetY / laneHeight, 1 / pixelsPerUnit()];
  if (event.offsetX < margin) return undefined;
  return shapes.findLast((shape) => (
    shape.note && shape.top <= y && y <= shape.bottom
    && shape.left - slack <= time && time <= shape.right + slack
  ));
}

function follow(job) {
  [view.job, view.page] = [job, 0];
  show(view.from, view.span);
  fillTable();
}

let drag = null;
canvas.addEventListener("pointerdown", (event) => {
  drag = { x: event.offsetX, from: view.from, moved: false };
  canvas.setPointerCapture(event.pointerId);
});
canvas.addEventListener("pointermove", (event) => {
  if (drag && (drag.moved ||= Math.abs(event.offsetX - drag.x) > 3)) {
    show(drag.from - (event.offsetX - drag.x) / pixelsPerUnit(), view.span);
  }
  const [note, shape] = [byId("note"), drag?.moved ? undefined : shapeAt(event)];
  note.hidden = !shape;
  if (!shape) return;
  note.textContent = shape.note;
  note.style.left = `${Math.min(event.clientX + 14, innerWidth - note.offsetWidth - 20)}px`;
  note.style.top = `${Math.min(event.clientY + 14, innerHeight - note.offsetHeight - 4)}px`;
});
canvas.addEventListener("pointerup", (event) => {
  const job = shapeAt(event)?.job ?? -1;
  if (drag && !drag.moved) follow(job === view.job ? -1 : job);
  drag = null;
});
canvas.addEventListener("pointercancel", () => { drag = null; });
canvas.addEventListener("pointerleave", () => { byId("note").hidden = true; });
canvas.addEventListener("wheel", (event) => {
  if (event.deltaY > 0 && view.span === whole) return; // all is in view, so the page may scroll
  event.preventDefault();
  zoom(Math.exp(event.deltaY / 400), timeAt(event.offsetX));
}, { passive: false });
byId("zoom-in").addEventListener("click", () => zoom(0.5));
byId("zoom-out").addEventListener("click", () => zoom(2));
byId("reset").addEventListener("click", () => {
  show(0, whole);
  follow(-1);
});
addEventListener("resize", draw);

// The table, a page at a time

function fillTable() {
  const wanted = byId("filter").value.toLowerCase();
  const rows = data.rows.filter(([job, , machine]) => (
    (view.job < 0 || job === data.jobs[view.job])
    && (job.toLowerCase().includes(wanted) || machine.toLowerCase().includes(wanted))
  ));
  const first = view.page * PAGE_ROWS;
  const page = rows.slice(first, first + PAGE_ROWS);
  byId("rows").replaceChildren(...page.map((cells) => {
    const row = document.createElement("tr");
    for (const cell of cells) row.insertCell().textContent = cell;
    return row;
  }));
  const owner = view.job < 0 ? "" : ` for ${data.jobs[view.job]}`;
  const range = page.length ? `${first + 1} to ${first + page.length} of ${rows.length}` : "none";
  byId("count").textContent = range + owner;
  byId("previous").disabled = view.page === 0;
  byId("next").disabled = first + PAGE_ROWS >= rows.length;
}

function turnTo(page) {
  view.page = page;
  fillTable();
}

byId("filter").addEventListener("input", () => turnTo(0));
byId("previous").addEventListener("click", () => turnTo(view.page - 1));
byId("next").addEventListener("click", () => turnTo(view.page + 1));

draw();
fillTable();
