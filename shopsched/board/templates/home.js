// The first screen, dropped files, and the address

async function showHome() {
  session.scenario = null;
  [byId("home").hidden, byId("board").hidden, document.title] = [false, true, "Planning board"];
  const { shops } = await call("GET", "/api/shops");
  const remove = ({ id, name }) => ask({
    title: `Delete ${name}?`,
    text: "Its scenarios and plans go with it. That cannot be undone.",
    action: "Delete it",
    act: () => call("DELETE", `/api/shops/${id}`).then(showHome),
  });
  byId("no-shops").hidden = shops.length > 0;
  fill(byId("shops"), ...shops.map((shop) => element(
    "li",
    {},
    element("a", { href: `#${shop.scenarios[0].id}` }, shop.name),
    element("span", { className: "muted" }, new Date(`${shop.made_at.replace(" ", "T")}Z`).toLocaleString([], { dateStyle: "medium", timeStyle: "short" })),
    button("Delete…", () => remove(shop), { ariaLabel: `Delete ${shop.name}` }),
  )));
}

async function route() {
  const id = location.hash.slice(1);
  if (!/^\w+$/.test(id)) return showHome().catch(() => {});
  try {
    const [scenario, wasHome] = [await call("GET", `/api/scenarios/${id}`), !session.scenario];
    if (location.hash.slice(1) === id) adopt(scenario);
    if (wasHome) byId("plan").focus({ preventScroll: true });
  } catch (error) {
    if (error.status === 404) location.hash = "";
    byId("home-status").textContent = sentence(error.message);
    byId("home").hidden = Boolean(session.scenario);
  }
  return undefined;
}

async function openShop(request, explain) {
  byId("refused").hidden = true;
  fill(byId("refused"));
  byId("home-status").textContent = "Reading…";
  try {
    location.hash = (await busily(request)).scenario;
  } catch (error) {
    [byId("refused").hidden, location.hash] = [false, ""];
    fill(byId("refused"), ...explain(error));
    byId("refused").querySelector("button:not([hidden]), input, select")?.focus();
  }
  byId("home-status").textContent = "";
}

const openFiles = (files, flags = {}) => openShop(
  () => call("POST", "/api/shops", formOf(files, { flags: JSON.stringify(flags) })),
  (error) => refusalOf(error, (more) => openFiles(files, mergedFlags(flags, more))),
);

// A folder stands for the files in it.
async function filesIn({ files, items }) {
  const [folder, plain] = [items.length === 1 && items[0].webkitGetAsEntry?.(), [...files]];
  if (!folder?.isDirectory) return plain;
  const entries = await new Promise((done) => { folder.createReader().readEntries(done); });
  return Promise.all(entries.filter((each) => each.isFile).map((each) => new Promise((done) => { each.file(done); })));
}

for (const own of document.querySelectorAll("[data-example]")) {
  own.onclick = () => openShop(() => call("POST", `/api/examples/${own.dataset.example}`), refusalOf);
}
byId("choose").onclick = () => byId("files").click();
byId("files").onchange = ({ target }) => {
  if (target.files.length) openFiles([...target.files]);
  target.value = "";
};
addEventListener("dragover", (event) => {
  event.preventDefault();
  document.body.classList.add("dropping");
});
addEventListener("dragleave", () => document.body.classList.remove("dropping"));
addEventListener("drop", async (event) => {
  document.body.classList.remove("dropping");
  if (event.target.matches?.("input[type=file]")) return;
  event.preventDefault();
  const files = await filesIn(event.dataTransfer);
  if (files.length) (session.scenario && canEdit() ? askExport : openFiles)(files);
});
addEventListener("hashchange", route);
route();
keepUp();
