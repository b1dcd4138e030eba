// Every choice lives in the address, after the #, and the page is drawn from that alone. So Back,
// a reload and a link all show the same. Choices are names, which outlast a new report.

const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);
const choices = () => new URLSearchParams(location.hash.slice(1));

// A value may be a list, or null for the default.
function choose(changes) {
  const next = choices();
  for (const [key, values] of Object.entries(changes)) {
    next.delete(key);
    for (const value of [values ?? []].flat()) next.append(key, value);
  }
  history.pushState({}, "", `#${next}`);
  drawPage();
}

const view = () => data.views.find(({ name }) => name === choices().get("solver")) ?? data.views[0];

const rowsOf = (columns) =>
  columns.run.map((_, at) => Object.fromEntries(Object.entries(columns).map(([name, values]) => [name, values[at]])));

// The view's runs, as objects.
function runsOf(view) {
  data.byRun ??= new Map(rowsOf(data.runs).map((run) => [run.run, run]));
  return (view.runs ??= rowsOf(view.columns).map((own) => ({ ...data.byRun.get(own.run), ...own })));
}

const isSolved = (run) => run.outcome === "solved";
const isValid = (run) => isSolved(run) || run.outcome === "feasible";
const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
const counted = (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;

function grouped(items, key) {
  const groups = new Map();
  for (const item of items) (groups.get(item[key]) ?? groups.set(item[key], []).get(item[key])).push(item);
  return groups;
}

// The ticked methods' names, each at the number of its pen. An empty name is a free pen.
const pens = () => (choices().has("m") ? choices().getAll("m") : view().shown);
const chosen = () => [...new Set(pens().map((name) => view().methods.indexOf(name)))].filter((method) => method >= 0);

// A ticked method keeps its pen while others come and go.
function pensWith(name) {
  const names = [...pens()];
  if (!names.includes(name)) names[names.includes("") ? names.indexOf("") : names.length] = name;
  return names;
}

function pen(name) {
  const dashes = ["none", "7 3", "8 3 2 3", "2 2", "12 3", "7 2 2 2 2 2", "4 4"];
  const number = pensWith(name).indexOf(name);
  return { stroke: data.colours[number % data.colours.length], "stroke-dasharray": dashes[number % dashes.length] };
}
