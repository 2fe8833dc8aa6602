// The chart, which the written page and the board share. Its boxes go straight into pixels, since
// the canvas's own calls are too slow for tens of thousands.

const byId = (id) => document.getElementById(id);
const canvas = byId("gantt");
const pen = canvas.getContext("2d");
const [INK, GREY, RED, WHITE] = ["#1f2933", "#9aa5b1", "#c62828", "#ffffff"];
const FONT = `12px ${getComputedStyle(document.body).fontFamily}`;

const FILLS = {
  waste: "#e4e8ec", window: "#d5ecd4", limit: WHITE, closed: "#eceff2", setup: "#fff3c4", fixed: INK,
  load: "#b8c4d0", full: "#6b7c8f", stock: "#bfdcbd", blocked: "#fbe3e0",
  late: RED, due: RED, deadline: INK, now: "#1f6fb2",
};
const OUTLINES = {
  waste: GREY, window: "#5a9e58", limit: GREY, work: WHITE, setup: "#a07800", blocked: "#c9776d",
  wait: INK, end: INK, critical: INK,
};
const MARKS = { due: 2, deadline: 4, now: 2 }; // lines, and their widths

// `overlay` draws above the rest.
const view = { from: 0, span: 1, job: -1, byJob: false, chain: [], overlay: () => {} };
let [whole, lanes, shapes, depth, laneHeight, margin] = [1, [], [], 1, 1, 0];

// A view of the whole stays one.
function load(newData, room = 1.005) {
  const wasWhole = view.span >= whole;
  [data, whole] = [newData, room * newData.end];
  view.span = wasWhole ? whole : Math.min(view.span, whole);
}

const unpacked = (drawing) => drawing.shapes.map(([kind, left, right, top, bottom, job, note, peak, label]) => (
  { kind, left, right, top, bottom, job, note: data.notes[note], peak, label }
));

function remembering(work) {
  const known = new Map();
  return (key) => known.get(key) ?? known.set(key, work(key)).get(key);
}

const widthOf = remembering((text) => pen.measureText(text).width);

function setScene(newLanes, newShapes) {
  [lanes, shapes, depth] = [newLanes, newShapes, newLanes.at(-1)?.[2] ?? 1];
  laneHeight = Math.max(Math.min(view.byJob ? 44 : 34, 760 / depth), Math.min(7, 8000 / depth));
  pen.font = FONT;
  const most = Math.min(180, innerWidth / 4);
  margin = 12 + lanes.reduce((widest, [name]) => Math.max(widest, Math.min(most, widthOf(name))), 24);
}

const pixelsPerUnit = () => (canvas.clientWidth - margin) / view.span;
const timeAt = (x) => view.from + (x - margin) / pixelsPerUnit();
const placeOf = (time) => margin + (time - view.from) * pixelsPerUnit();

// A colour as a pixel, and the same faded
const pixelsOf = remembering((colour) => {
  const parts = [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16));
  const faded = parts.map((part) => 255 - 0.15 * (255 - part));
  return new Uint32Array(Uint8Array.of(...parts, 255, ...faded, 255).buffer);
});
let [image, pixels, edge] = []; // nothing is painted left of the edge

function paint(left, top, right, bottom, pixel, stride = 1) {
  const [width, first, last] = [image.width, Math.max(left, edge), Math.min(right, image.width)];
  for (let y = top; y < bottom; y++) {
    const skip = stride > 1 ? stride - 1 - ((first + y) % stride) : 0;
    for (let at = y * width + first + skip, stop = y * width + last; at < stop; at += stride) pixels[at] = pixel;
  }
}

function outline(left, top, right, bottom, pixel, thickness) {
  paint(left, top, right, top + thickness, pixel);
  paint(left, bottom - thickness, right, bottom, pixel);
  paint(left, top, Math.min(left + thickness, right), bottom, pixel);
  paint(Math.max(left, right - thickness), top, right, bottom, pixel);
}

// A job that is followed stands out, with the work that it waited for.
const isFaint = (shape) => view.job >= 0 && shape.job >= 0 && shape.job !== view.job && !shape.inChain;

// Returns the shapes that need the pen too: triangles, and bars with room for a name.
function paintShapes(scale, ratio) {
  const [rest, until, line] = [[], view.from + view.span, Math.max(1, Math.round(ratio))];
  const [across, down, zero] = [scale * ratio, laneHeight * ratio, (margin - view.from * scale) * ratio];
  const [colours, ink] = [data.colours.map(pixelsOf), pixelsOf(INK)];
  let kind, fill, rim, mark, isWork, isSetup, isCritical;
  for (const shape of shapes) {
    if (shape.right < view.from || shape.left > until) continue;
    if (shape.kind !== kind) {
      [kind, mark] = [shape.kind, (MARKS[shape.kind] ?? 0) * ratio];
      [fill, rim] = [FILLS[kind], OUTLINES[kind]].map((colour) => colour && pixelsOf(colour));
      [isWork, isSetup, isCritical] = [kind === "work", kind === "setup", kind === "critical"];
    }
    const width = (shape.right - shape.left) * scale;
    if (isSetup && width < 0.3) continue;
    if (shape.peak !== null || (isWork && width > 14)) rest.push(shape);
    if (shape.peak !== null) continue;
    const left = Math.round(Math.max(zero + shape.left * across, -9) - mark / 2);
    const right = Math.max(left + 1, Math.round(Math.min(zero + shape.right * across, image.width + 9) + mark / 2));
    const top = Math.round(shape.top * down);
    const bottom = Math.max(top + 1, Math.round(shape.bottom * down));
    const tone = isFaint(shape) ? 1 : 0;
    if (!isCritical) paint(left, top, right, bottom, (fill ?? colours[shape.job])[tone]);
    if (isSetup) paint(left, top, right, bottom, rim[tone], 6 * line);
    const own = isWork && shape.job === view.job && !view.chain.length ? ink : rim;
    if (own === ink || (own && width > 4)) {
      outline(left, top, right, bottom, own[tone], isCritical && width > 6 ? 2 * line : line);
    }
  }
  return rest;
}

function drawWithPen(shape, scale, rightEdge) {
  const toX = (time) => margin + (time - view.from) * scale;
  const [top, height] = [shape.top * laneHeight, (shape.bottom - shape.top) * laneHeight];
  pen.globalAlpha = isFaint(shape) ? 0.15 : 1;
  if (shape.peak === null) {
    const [left, right] = [Math.max(toX(shape.left), margin), Math.min(toX(shape.right), rightEdge)];
    const name = shape.label || data.jobs[shape.job];
    if (height >= 11 && widthOf(name) < right - left - 3) pen.fillText(name, (left + right) / 2, top + height / 2 + 1);
    return;
  }
  [pen.fillStyle, pen.strokeStyle] = [data.colours[shape.job], INK];
  pen.beginPath();
  pen.moveTo(toX(shape.left), top + height);
  pen.lineTo(toX(shape.peak), top);
  pen.lineTo(toX(shape.right), top + height);
  pen.closePath();
  pen.fill();
  pen.stroke();
  pen.fillStyle = INK;
}

function labelAxes(ticks, width) {
  pen.textAlign = "right";
  let last = -Infinity;
  for (const [name, top, bottom] of lanes) {
    const y = ((top + bottom) / 2) * laneHeight;
    if (y - last >= 12) pen.fillText(name, margin - 8, (last = y), margin - 10);
  }
  pen.textAlign = "center";
  for (const [x, label, below] of ticks.filter(([x]) => x < width - 24)) {
    pen.fillText(label, x, depth * laneHeight + 15);
    pen.fillText(below, x, depth * laneHeight + 30);
  }
}

function draw() {
  const [width, floor, ratio] = [canvas.clientWidth, depth * laneHeight, devicePixelRatio];
  if (!data || width <= margin) return;
  const [height, scale] = [Math.ceil(floor) + (data.start ? 38 : 24), pixelsPerUnit()];
  const size = [width, height].map((length) => Math.round(length * ratio));
  if (image?.width !== size[0] || image.height !== size[1]) {
    [canvas.width, canvas.height, canvas.style.height] = [...size, `${height}px`];
    image = pen.createImageData(...size);
    pixels = new Uint32Array(image.data.buffer);
  }
  edge = Math.round(margin * ratio);
  pixels.fill(pixelsOf(WHITE)[0]);
  const ticks = ticksOf(view.from, view.from + view.span, 80 / scale).map(([moment, ...labels]) => (
    [margin + (moment - view.from) * scale, ...labels]
  ));
  for (const [x] of ticks) {
    const at = Math.round(x * ratio);
    paint(at, 0, at + Math.max(1, Math.round(ratio)), (floor + 4) * ratio, pixelsOf("#dde2e7")[0]);
  }
  const rest = paintShapes(scale, ratio);
  pen.putImageData(image, 0, 0);
  pen.save();
  pen.scale(ratio, ratio);
  [pen.font, pen.textBaseline, pen.fillStyle] = [FONT, "middle", INK];
  labelAxes(ticks, width);
  pen.beginPath();
  pen.rect(margin, 0, width, height);
  pen.clip();
  for (const shape of rest) drawWithPen(shape, scale, width);
  pen.globalAlpha = 1;
  view.overlay();
  pen.restore();
}

let drawPending = false;
function show(from = view.from, span = view.span) {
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
  const within = (room) => shapes.findLast((shape) => (
    shape.note && shape.top <= y && y <= shape.bottom && shape.left - room <= time && time <= shape.right + room
  ));
  return within(0) ?? within(slack);
}

function showNote(text, event) {
  const note = byId("note");
  note.hidden = !text;
  if (!text) return;
  note.textContent = text;
  note.style.left = `${Math.max(0, Math.min(event.clientX + 14, innerWidth - note.offsetWidth - 20))}px`;
  note.style.top = `${Math.min(event.clientY + 14, innerHeight - note.offsetHeight - 4)}px`;
}

// `pick` is given what was clicked. `grab` may take a drag for itself, by returning its `move`, its
// `drop` and its `cancel`; any other drag pans.
function answerPointer({ pick, grab = () => null }) {
  let drag = null;
  const cancel = () => {
    drag?.own?.cancel();
    drag = null;
    showNote("");
  };
  canvas.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    drag = { x: event.offsetX, y: event.offsetY, from: view.from, moved: false, own: grab(shapeAt(event), event) };
    canvas.setPointerCapture(event.pointerId);
  });
  canvas.addEventListener("pointermove", (event) => {
    if (drag) drag.moved ||= Math.hypot(event.offsetX - drag.x, event.offsetY - drag.y) > 3;
    if (!drag?.moved) showNote(shapeAt(event)?.note, event);
    else if (drag.own) showNote(drag.own.move(event), event);
    else {
      showNote("");
      show(drag.from - (event.offsetX - drag.x) / pixelsPerUnit());
    }
  });
  canvas.addEventListener("pointerup", (event) => {
    if (drag && !drag.moved) pick(shapeAt(event));
    else if (drag?.own) {
      showNote("");
      drag.own.drop();
    }
    drag = null;
  });
  canvas.addEventListener("pointercancel", cancel);
  addEventListener("keydown", (event) => event.key === "Escape" && drag && cancel());
  canvas.addEventListener("pointerleave", () => showNote(""));
  canvas.addEventListener("wheel", (event) => {
    const sideways = event.shiftKey || Math.abs(event.deltaX) > Math.abs(event.deltaY);
    if ((sideways || event.deltaY > 0) && view.span === whole) return; // all is in view, so the page may scroll
    event.preventDefault();
    if (sideways) show(view.from + (event.deltaX || event.deltaY) / pixelsPerUnit());
    else zoom(Math.exp(event.deltaY / 400), timeAt(event.offsetX));
  }, { passive: false });
  byId("zoom-in").addEventListener("click", () => zoom(0.5));
  byId("zoom-out").addEventListener("click", () => zoom(2));
  addEventListener("resize", draw);
}

// Lists, a page at a time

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
