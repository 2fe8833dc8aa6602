// The chart

const byId = (id) => document.getElementById(id);
const canvas = byId("gantt");
const pen = canvas.getContext("2d");
const [INK, GREY, RED, AXIS] = ["#1f2933", "#9aa5b1", "#c62828", data.start ? 38 : 24];
const FONT = `12px ${getComputedStyle(document.body).fontFamily}`;

function hatching() {
  const tile = new OffscreenCanvas(6, 6).getContext("2d");
  tile.fillStyle = "#fff3c4";
  tile.fillRect(0, 0, 6, 6);
  tile.fillStyle = "#a07800";
  for (let x = 0; x < 6; x++) tile.fillRect(x, 5 - x, 1, 1);
  return pen.createPattern(tile.canvas, "repeat");
}

const FILLS = {
  waste: "#e4e8ec", window: "#d5ecd4", limit: "white", closed: "#eceff2", setup: hatching(), fixed: INK,
  load: "#b8c4d0", full: "#6b7c8f", stock: "#bfdcbd", blocked: "#fbe3e0",
  late: RED, due: RED, deadline: INK, now: "#1f6fb2",
};
const OUTLINES = {
  waste: GREY, window: "#5a9e58", limit: GREY, work: "white", setup: "#a07800", blocked: "#c9776d",
  wait: INK, end: INK, critical: INK,
};
const MARKS = { due: 2, deadline: 4, now: 2 }; // lines, and their widths

const whole = 1.005 * data.end;
const view = { from: 0, span: whole, job: -1, byJob: false, chain: [] };
let [lanes, shapes, depth, laneHeight, margin] = [];

const unpacked = (drawing) => drawing.shapes.map(([kind, left, right, top, bottom, job, note, peak, label]) => (
  { kind, left, right, top, bottom, job, note: data.notes[note], peak, label }
));

function setScene(newLanes, newShapes) {
  [lanes, shapes, depth] = [newLanes, newShapes, newLanes.at(-1)?.[2] ?? 1];
  laneHeight = Math.max(Math.min(view.byJob ? 44 : 34, 760 / depth), Math.min(7, 8000 / depth));
  pen.font = FONT;
  margin = 12 + lanes.reduce(
    (widest, [name]) => Math.max(widest, Math.min(180, pen.measureText(name).width)), 24,
  );
}

const pixelsPerUnit = () => (canvas.clientWidth - margin) / view.span;
const timeAt = (x) => view.from + (x - margin) / pixelsPerUnit();

function drawAxes(scale) {
  const floor = depth * laneHeight;
  pen.textAlign = "center";
  for (const [moment, label, below] of ticksOf(view.from, view.from + view.span, 80 / scale)) {
    const x = margin + (moment - view.from) * scale;
    pen.fillStyle = "#dde2e7";
    pen.fillRect(x, 0, 1, floor + 4);
    pen.fillStyle = INK;
    if (x < canvas.clientWidth - 24) {
      pen.fillText(label, x, floor + 15);
      pen.fillText(below, x, floor + 30);
    }
  }
  pen.textAlign = "right";
  let last = -Infinity;
  for (const [name, top, bottom] of lanes) {
    const y = ((top + bottom) / 2) * laneHeight;
    if (y - last >= 12) pen.fillText(name, margin - 8, (last = y), margin - 10);
  }
}

function drawShape(shape, scale, rightEdge, faint) {
  const toX = (time) => margin + (time - view.from) * scale;
  const left = Math.max(toX(shape.left), -5) - (MARKS[shape.kind] ?? 0) / 2;
  const width = MARKS[shape.kind] ?? Math.max(Math.min(toX(shape.right), rightEdge) - left, 0.6);
  const [top, height] = [shape.top * laneHeight, (shape.bottom - shape.top) * laneHeight];
  const followed = shape.job === view.job && shape.kind === "work";
  pen.globalAlpha = faint ? 0.15 : 1;
  pen.fillStyle = FILLS[shape.kind] ?? data.colours[shape.job];
  if (shape.peak !== null) {
    [pen.strokeStyle, pen.lineWidth] = [INK, 1];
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
  const outline = followed && !view.chain.length ? INK : OUTLINES[shape.kind];
  if (outline === INK || (outline && width > 4)) {
    [pen.strokeStyle, pen.lineWidth] = [outline, shape.kind === "critical" && width > 6 ? 2 : 1];
    pen.strokeRect(left, top, width, height);
  }
  const name = shape.label || data.jobs[shape.job];
  if (shape.kind === "work" && height >= 11 && width > 14 && pen.measureText(name).width < width - 3) {
    pen.fillStyle = INK;
    pen.fillText(name, left + width / 2, top + height / 2 + 1);
  }
}

// A job that is followed stands out, with the work that it waited for.
const isFaint = (shape) => view.job >= 0 && shape.job >= 0 && shape.job !== view.job && !shape.inChain;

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
    const unseen = shape.kind === "setup" && (shape.right - shape.left) * scale < 0.3;
    if (shape.right >= view.from && shape.left <= view.from + view.span && !unseen) {
      drawShape(shape, scale, width + 5, isFaint(shape));
    }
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
  const [time, y, slack] = [timeAt(event.offsetX), event.offsetY / laneHeight, 2 / pixelsPerUnit()];
  if (event.offsetX < margin) return undefined;
  return shapes.findLast((shape) => (
    shape.note && shape.top <= y && y <= shape.bottom
    && shape.left - slack <= time && time <= shape.right + slack
  ));
}
