// What was read, and the questions that a file raises

function mergedFlags(old, more) {
  const column = { ...old.column, ...more.column };
  return { ...old, ...more, ...(Object.keys(column).length && { column }) };
}

// `answer` is given the flags that the user has chosen.
function questionOf({ text, answers, type }, answer) {
  const typed = Object.entries(type).flatMap(([flag, name]) => {
    const input = element("input", { type: flag === "start" ? "datetime-local" : "text" });
    const use = () => input.value && answer({ [flag]: input.value });
    input.onkeydown = (event) => {
      if (event.key !== "Enter") return;
      event.preventDefault();
      use();
    };
    return [element("label", {}, `${name} `, input), button("Use this", use)];
  });
  const options = [...answers.map(({ label, flags }) => button(label, () => answer(flags))), ...typed];
  const bar = options.length && element("div", { className: "bar" }, ...options);
  return element("div", { className: "question" }, element("p", {}, /[.?:]$/.test(text) ? text : `${text}.`), bar);
}

function tablesOf({ tables, meanings, flags }, answer) {
  const spoken = (meaning) => ({ job: "job (order)", weight: "weight (priority)", rank: "rank (1 goes first)" }[meaning] ?? meaning.replaceAll("_", " "));
  const rowOf = ({ heading, meaning, unit, key }) => {
    const own = meaning ?? flags.column?.[key] ?? "ignore";
    const listed = [...new Set([own, ...meanings])].filter((each) => each !== "ignore").sort();
    const list = choice([["ignore", "(not used)"], ...listed.map((each) => [each, spoken(each)])], own);
    const use = button("Use", () => answer({ column: { [key]: list.value } }), { hidden: true });
    list.ariaLabel = `The meaning of ${heading}`;
    list.onchange = () => { use.hidden = list.value === own; };
    const name = heading + (unit ? `, in ${unit}s` : "");
    return element("tr", { className: meaning ? "" : "unused" }, element("td", {}, name), element("td", {}, list, " ", use));
  };
  return element("div", { className: "tables" }, ...tables.map(({ title, kind, rows, columns }) => element(
    "section",
    {},
    element("h3", {}, title.replace(/^sheet /, "") || "The table"),
    element("p", { className: "muted" }, counted(rows, "row") + (kind && ` of ${kind}`)),
    table(["column", "is taken for"], columns.map(rowOf)),
  )));
}

// Why a file was refused, and what the user can say about it
function refusalOf(error, answer) {
  if (!error.question) return [element("p", {}, sentence(error.message))];
  const hasAnswers = error.question.answers.length || Object.keys(error.question.type).length;
  const columns = error.tables.length && element(
    "details", { open: !hasAnswers }, element("summary", {}, "Say what the columns mean"), tablesOf(error, answer),
  );
  return [element("h2", {}, hasAnswers ? "A question about the file" : "The file could not be read"), questionOf(error.question, answer), columns];
}

async function reread(flags) {
  try {
    await change({ kind: "reread", flags });
  } catch (error) {
    const answer = (more) => reread(mergedFlags(flags, more));
    say("It stays as it was read.", [error.question ? questionOf(error.question, answer) : sentence(error.message)], true);
  }
}

let reading = null;

async function fetchReading() {
  const { source } = session.scenario.view;
  if (reading?.source === source) return;
  reading = { ...(await call("GET", ownPath("/reading"))), source };
  const isSettled = ({ flags }) => Object.keys(flags.column ?? {}).some((key) => Object.hasOwn(reading.flags.column ?? {}, key));
  const open = reading.notes.filter((note) => !note.answers.some(isSettled));
  const [asked, told] = [true, false].map((has) => open.filter((note) => note.answers.length > 0 === has));
  const doubts = [...reading.doubts, ...asked];
  reading.count = doubts.length;
  byId("doubt-count").textContent = doubts.length || "";
  const notes = [...told.map((note) => note.text), ...reading.left_out.map((each) => `Not used: ${each}.`)];
  fill(
    byId("reading"),
    element("h2", {}, reading.name),
    element("p", {}, `A ${reading.problem.replaceAll("-", " ")}: ${reading.holds}.`),
    doubts.length && element("div", { className: "alarm" }, element("h2", {}, "Please check"), ...doubts.map((each) => questionOf(each, reread))),
    notes.length && bullets(notes),
    element("p", { className: "muted" }, reading.tables.length
      ? "If a column is taken for the wrong thing, choose its meaning and press Use."
      : "The file states everything by name, so no column had to be guessed."),
    tablesOf(reading, reread),
  );
  if (session.scenario.view.standing?.method === "quick rule") showStep();
}
