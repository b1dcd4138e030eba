"use strict";
// Asks for the campaign's state every two seconds. Whatever the folder holds is shown as text.

const EVERY_MS = 2000;
const byId = (id) => document.getElementById(id);
const count = (value) => value.toLocaleString("en");
const bound = (value) => String(Number(value.toPrecision(8)));

function duration(seconds) {
  const [whole, two] = [Math.round(seconds), (n) => String(Math.floor(n)).padStart(2, "0")];
  const days = Math.floor(whole / 86400);
  const clock = `${Math.floor(whole / 3600) % 24}:${two((whole / 60) % 60)}:${two(whole % 60)}`;
  return days ? `${count(days)} d ${clock}` : clock;
}

function element(tag, content, properties = {}) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...[content].flat());
  return made;
}

const logLink = (id) => element("a", "log", { href: `log/${encodeURIComponent(id)}`, target: "_blank" });
const host = (name, run) => name + (run.silent_s ? `, silent for ${duration(run.silent_s)}` : "");

// For each table, its columns: the heading, the row's key, how a value is shown, and the cells' class.
const TABLES = {
  running: [
    ["Run", "run", String, "long"],
    ["Time", "elapsed_s", duration],
    ["Gap", "gap", (gap) => `${Number((100 * gap).toPrecision(3))}%`],
    ["Lower bound", "lower_bound", bound],
    ["Upper bound", "upper_bound", bound],
    ["Host", "host", host, "text"],
  ],
  failures: [
    ["Run", "run", String, "long"],
    ["Status", "status", String, "text"],
    ["Cause", "message", String, "long"],
    ["Log", "run_id", logLink, "text"],
    ["To repeat it", "repeat", (command) => element("code", command), "text"],
  ],
  standings: [
    ["Method", "method", String, "long"],
    ["Solver", "solver", String, "text"],
    ["Time (s)", "time_s", (seconds) => seconds.toFixed(2)],
    ["Instances compared", "instances", count],
    ["Runs done", "runs", count],
    ["Solved", "solved", count],
    ["Failed", "failed", count],
  ],
  hosts: [
    ["Host", "host", String, "long"],
    ["Done", "done", count],
    ["Running", "running", count],
  ],
};

const shown = new Map();

function showTable(name, rows) {
  // A table that has not changed is left alone, so that text in it can be selected and copied.
  const content = JSON.stringify(rows);
  if (shown.get(name) === content) return;
  shown.set(name, content);
  const head = TABLES[name].map(([heading, , , className = ""]) => element("th", heading, { className }));
  const body = rows.map((row) => {
    const cells = TABLES[name].map(([, key, show, className = ""]) =>
      element("td", row[key] == null ? "–" : show(row[key], row), { className }),
    );
    return element("tr", cells, { className: row.kind ?? "" });
  });
  byId(name).hidden = !rows.length;
  byId(name).querySelector("table").replaceChildren(element("thead", element("tr", head)), element("tbody", body));
}

function show(state) {
  const silent = "the driver holds the folder, but has stopped reporting";
  const texts = {
    title: state.title,
    state: state.state,
    driver: { stopped: state.driver, silent }[state.state] ?? "",
    done: `${count(state.done)} of ${count(state.planned)}`,
    waiting: count(state.waiting),
    failed: count(state.failed),
    left: state.state === "running" ? `about ${duration(state.seconds_left)}` : "–",
    heard: state.silent_s === null ? "never" : `${duration(state.silent_s)} ago`,
    statuses: state.statuses.map(([status, runs]) => `${count(runs)} ${status}`).join(", "),
  };
  for (const [id, text] of Object.entries(texts)) {
    if (byId(id).textContent !== text) byId(id).textContent = text;
  }
  document.title = `${texts.done}, ${state.state}: ${state.title}`;
  byId("state").className = state.state;
  Object.assign(byId("bar"), { max: state.planned || 1, value: state.done });
  byId("remarks").replaceChildren(...state.remarks.map((remark) => element("li", remark)));
  byId("remarks").hidden = !state.remarks.length;
  for (const name of Object.keys(TABLES)) showTable(name, state[name]);
}

async function update() {
  let trouble = "";
  try {
    const answer = await fetch("state.json");
    if (answer.ok) show(await answer.json());
    else trouble = await answer.text();
  } catch {
    trouble = "cutbench watch does not answer";
  }
  byId("trouble").textContent = trouble && `This page is out of date: ${trouble}`;
  byId("trouble").hidden = !trouble;
  setTimeout(update, EVERY_MS);
}

update();
