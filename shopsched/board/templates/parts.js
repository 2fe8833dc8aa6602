// Small parts. Text only ever enters the page as text.

function element(tag, properties = {}, ...children) {
  const own = Object.assign(document.createElement(tag), properties);
  own.append(...children.filter(Boolean));
  return own;
}

const button = (text, onclick, properties) => element("button", { type: "button", onclick, ...properties }, text);
const bullets = (texts) => element("ul", {}, ...texts.map((text) => element("li", {}, text)));
const fill = (target, ...children) => target.replaceChildren(...children.filter(Boolean));
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
const figure = (value) => value.toLocaleString("en", { maximumFractionDigits: 2 });
const sentence = (text) => text[0].toUpperCase() + text.slice(1) + (/[.?:]$/.test(text) ? "" : ".");

function choice(options, value, properties) {
  const own = element("select", properties, ...options.map((each) => (
    Array.isArray(each) ? new Option(each[1], each[0]) : new Option(each, each)
  )));
  if (value !== undefined) own.value = value;
  return own;
}

function table(headings, rows) {
  const head = element("tr", {}, ...headings.map((text) => element("th", { scope: "col" }, text)));
  const own = element("table", { className: "words" }, element("thead", {}, head), element("tbody", {}, ...rows));
  return element("div", { className: "wide" }, own);
}

// Moments. The shop's clock has no zone, so it is worked out in UTC.

const dateOf = (moment) => new Date(Date.parse(`${data.start}Z`) + Math.round(moment * data.seconds) * 1000);
const isoOf = (moment) => dateOf(moment).toISOString().slice(0, 19).replace(/:00$/, "");

function inWords(moment) {
  if (!data.start) return String(Number(moment.toPrecision(10)));
  return `${dateOf(moment).toUTCString().slice(0, 3)} ${isoOf(moment).replace("T", " ")}`;
}

function momentInput(moment, required = true) {
  const value = moment === null ? "" : (data.start ? isoOf(moment) : inWords(moment));
  const kind = data.start ? { type: "datetime-local", step: value.length > 16 ? 1 : 60 } : { type: "number", step: "any" };
  return element("input", { ...kind, required, value });
}

// A form above the page. It closes once `act` is done, and shows why if that is refused. If `act`
// gives true, it has opened another in its place.

const dialog = byId("dialog");

function ask({ title, text, fields = {}, action, act, others = [], explain }) {
  const fault = element("div", { className: "alarm", role: "alert" });
  const submit = action && element("button", { className: "main" }, action);
  const attempt = async (work) => {
    fault.replaceChildren();
    if (submit) submit.disabled = true;
    try {
      if ((await work()) !== true) dialog.close();
    } catch (error) {
      fill(fault, ...(explain?.(error, attempt) ?? [sentence(error.message)]));
    }
    if (submit) submit.disabled = false;
  };
  const onsubmit = (event) => {
    event.preventDefault();
    attempt(act);
  };
  fill(dialog, element(
    "form",
    { onsubmit },
    element("h2", { id: "dialog-title" }, title),
    ...[text].flat().map((each) => (typeof each === "string" ? element("p", {}, each) : each)),
    ...Object.entries(fields).map(([name, input], number) => element(
      "div", { className: "field" }, element("label", { htmlFor: (input.id = `field-${number}`) }, name), input,
    )),
    fault,
    element(
      "div",
      { className: "bar buttons" },
      ...others.map(([name, work]) => button(name, () => attempt(work))),
      button(action ? "Cancel" : "Close", () => dialog.close()),
      submit,
    ),
  ));
  if (dialog.open) dialog.querySelector("input, select, button").focus();
  else dialog.showModal();
  return true;
}
