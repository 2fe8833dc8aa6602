// Scenarios: keeping, comparing and downloading

function showHeader() {
  const { id, shop } = session.scenario;
  byId("name").textContent = shop.name;
  document.title = `${shop.name}: planning board`;
  fill(byId("scenario"), ...shop.scenarios.map((each) => new Option(each.name, each.id, false, each.id === id)));
}

const nameInput = (value) => element("input", { required: true, maxLength: 80, value });

function askCopy() {
  const name = nameInput(`What if ${session.scenario.shop.scenarios.length}`);
  ask({
    title: "Copy this scenario",
    text: `Try things in the copy. ${session.scenario.name} stays as it is.`,
    fields: { Name: name },
    action: "Copy it",
    async act() {
      location.hash = (await call("POST", ownPath("/copies"), { name: name.value })).id;
    },
  });
  name.select();
}

byId("copy").onclick = askCopy;
byId("scenario").onchange = (event) => { location.hash = event.target.value; };
byId("manage").onclick = () => {
  const [{ id, shop }, name] = [session.scenario, nameInput(session.scenario.name)];
  const other = shop.scenarios.find((each) => each.id !== id);
  const remove = () => ask({
    title: `Delete ${session.scenario.name}?`,
    text: "That cannot be undone.",
    action: "Delete it",
    act: () => busily(async () => {
      await call("DELETE", ownPath());
      location.hash = other.id;
    }),
  });
  ask({
    title: "This scenario",
    fields: { Name: name },
    others: other ? [["Delete…", remove]] : [],
    action: "Rename it",
    act: () => call("PATCH", ownPath(), { name: name.value }).then(catchUp).then(() => {}),
  });
};

const retrace = (kind) => byId(kind).disabled || change({ kind }).catch(complain);
byId("undo").onclick = () => retrace("undo");
byId("redo").onclick = () => retrace("redo");
addEventListener("keydown", (event) => {
  const kind = (event.ctrlKey || event.metaKey) && { z: event.shiftKey ? "redo" : "undo", y: "redo" }[event.key.toLowerCase()];
  if (!kind || !session.scenario || dialog.open || event.target.matches("input")) return;
  event.preventDefault();
  retrace(kind);
});

let comparedWith = null;

async function showComparison() {
  const { id, name, shop } = session.scenario;
  const others = shop.scenarios.filter((each) => each.id !== id);
  if (!others.length) {
    const text = "Copy this scenario, change something in the copy, and come back here to see which orders gain or lose.";
    return fill(byId("comparing"), element("h2", {}, "There is only one scenario"), element("p", {}, text), button("Copy this scenario…", askCopy));
  }
  const other = others.find((each) => each.id === comparedWith) ?? others[0];
  const list = choice(others.map((each) => [each.id, each.name]), other.id);
  const found = element("div");
  list.onchange = () => {
    comparedWith = list.value;
    showComparison().catch(complain);
    byId("comparing").querySelector("select").focus();
  };
  fill(byId("comparing"), element("label", {}, `Compare ${name} with `, list), found);
  const { totals, orders, same } = await call("GET", `/api/scenarios/${other.id}/comparison/${id}`);
  const [gain, lose] = [-1, 1].map((sign) => orders.filter((order) => sign * order.change > 0).length);
  const rowOf = ({ texts, change: by }) => Object.assign(tableRow(texts), { className: by < 0 ? "gains" : "loses" });
  return fill(
    found,
    element("section", {}, element("h2", {}, "Totals"), table(["", other.name, name], totals.map(tableRow))),
    element(
      "section",
      {},
      element("h2", {}, `Orders in ${name}: ${gain} gain, ${lose} lose, ${same} stay the same`),
      orders.length && table(["order", `done in ${other.name}`, `done in ${name}`, "which is"], orders.slice(0, 2000).map(rowOf)),
      orders.length > 2000 && element("p", { className: "muted" }, "These are the 2,000 that change the most."),
    ),
  );
}

const DOWNLOADS = {
  "plan.xlsx": "The plan as a workbook, with a list for each machine",
  "plan.html": "The plan as a page to send on",
  "plan.pdf": "The chart as PDF",
  "plan.png": "The chart as PNG",
  "plan.svg": "The chart as SVG",
  "plan.csv": "The plan as CSV",
  "plan.json": "The plan as JSON",
  "shop.xlsx": "The shop with your changes, as a workbook",
  "shop.json": "The shop with your changes, as JSON",
};

byId("download").onclick = () => {
  const file = choice(Object.entries(DOWNLOADS));
  ask({
    title: "Download",
    fields: { File: file },
    action: "Download it",
    async act() {
      const href = URL.createObjectURL(await (await reach("GET", ownPath(`/${file.value}`))).blob());
      element("a", { href, download: `${session.scenario.shop.name}, ${session.scenario.name}, ${file.value}` }).click();
      setTimeout(() => URL.revokeObjectURL(href), 6e4);
    },
  });
};
