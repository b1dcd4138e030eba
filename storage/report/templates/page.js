// Draws the page from the choices in the address, and turns clicks into choices.

function offer(id, options, otherwise = options[0]?.[0]) {
  const menu = byId(id);
  if (menu.offers !== JSON.stringify(options)) {
    menu.offers = JSON.stringify(options);
    menu.replaceChildren(...options.map(([value, text]) => new Option(text, value)));
  }
  menu.value = options.some(([value]) => value === choices().get(id)) ? choices().get(id) : otherwise;
}

function fillMenus() {
  const { name, methods, instances, shown } = view();
  const named = (names) => names.map((name) => [name, name]);
  view().measures ??= data.profiles
    .filter((measure) => runsOf(view()).some((run) => scoreOf(run, measure) !== null))
    .map(({ name, block, title }) => [name, block ? `${block}: ${title}` : title]);
  const [first, second] = new Set([...shown, ...methods]);
  offer("solver", named(data.views.map(({ name }) => name)), name);
  offer("measure", view().measures);
  offer("instance", named(instances.map(([name]) => name)));
  offer("first", named(methods), first);
  offer("second", named(methods), second ?? first);
  for (const id of ["basis", "summary", "scope"]) offer(id, [...byId(id).options].map(({ value, text }) => [value, text]));
}

function listMethods() {
  const { methods, kinds } = view();
  const labels = methods.map((name, method) => {
    const box = element("input", { type: "checkbox", autocomplete: "off" });
    box.addEventListener("change", () =>
      choose({ m: box.checked ? pensWith(name) : pens().map((own) => (own === name ? "" : own)), at: "profiles" }),
    );
    return element("label", { class: kinds[method] }, box, name);
  });
  byId("methods").replaceChildren(...labels);
}

const drawnWith = new Map();

function redrawIfChanged(draw, ...keys) {
  const inputs = JSON.stringify([view().name, byId("top").clientWidth, ...keys.map((key) => choices().getAll(key))]);
  if (drawnWith.get(draw) !== inputs) draw();
  drawnWith.set(draw, inputs);
}

function drawPage() {
  for (const part of document.querySelectorAll("[data-solver]")) part.hidden = data.views[part.dataset.solver] !== view();
  fillMenus();
  redrawIfChanged(listMethods);
  const ticked = chosen();
  byId("methods").querySelectorAll("input").forEach((box, method) => (box.checked = ticked.includes(method)));
  redrawIfChanged(drawProfile, "m", "measure");
  redrawIfChanged(drawGapCurves, "m");
  redrawIfChanged(drawDuel, "first", "second");
  redrawIfChanged(drawBlocks, "basis", "summary", "scope");
  redrawIfChanged(drawInstance, "m", "instance", "run");
  document.querySelectorAll("table").forEach(sortAsChosen);
}

// An address that the page has seen before is scrolled by the browser, to where the reader was.
function arrive() {
  drawPage();
  if (history.state) return;
  byId(choices().get("at") ?? location.hash.slice(1))?.scrollIntoView();
  history.replaceState({}, "");
}

function onClick(event) {
  const [link, header, cell] = ["nav a", "th", "td"].map((selector) => event.target.closest(selector));
  const { instances, methods } = view();
  if (link) {
    event.preventDefault();
    choose({ at: link.hash.slice(1) });
    byId(link.hash.slice(1)).scrollIntoView();
  } else if (header) {
    chooseSort(header);
  } else if (cell?.parentNode.dataset.run) {
    const run = runsOf(view()).find(({ run }) => run === Number(cell.parentNode.dataset.run));
    openRuns(instances[run.instance][0], methods[run.method]);
  } else if (cell?.closest("section.instances")) {
    const instance = unsortedRows(cell.closest("table")).indexOf(cell.parentNode);
    openRuns(instances[instance][0], methods[cell.cellIndex - 1] ?? null);
  }
}

if (data.views.length) {
  const outdated = { solver: { m: null, first: null, second: null, run: null }, instance: { run: null } };
  for (const menu of document.querySelectorAll("select")) {
    menu.addEventListener("change", () => choose({ ...outdated[menu.id], [menu.id]: menu.value, at: placeOf(menu) }));
  }
  const ticks = { leaders: () => null, all: () => view().methods, none: () => "" };
  for (const [name, methods] of Object.entries(ticks)) {
    byId(`choose-${name}`).addEventListener("click", () => choose({ m: methods(), at: "profiles" }));
  }
  for (const table of document.querySelectorAll("table")) {
    fitNames(table);
    table.parentNode.after(tableTools(table));
  }
  document.addEventListener("click", onClick);
  for (const name of ["popstate", "pageshow", "resize"]) addEventListener(name, arrive);
  arrive();
}
