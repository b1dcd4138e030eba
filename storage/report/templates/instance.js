// One instance: its runs, their bounds and memory over time, and what it takes to repeat one.

const precise = (value) => value.toLocaleString("en", { maximumSignificantDigits: 10 });

function openRuns(instance, method) {
  choose({ instance, run: method, at: "detail" });
  byId("detail").scrollIntoView();
}

// The trace's points are [time, upper bound, lower bound, megabytes]. `parts` names those to draw.
function drawTraces(holder, runs, title, label, parts, largest = Infinity) {
  const curves = runs.flatMap((run) => {
    const ending = [run.time_s, run.upper_bound, run.lower_bound, run.trace.at(-1)[3]];
    const trace = [...run.trace.filter(([time]) => time <= run.time_s), ending];
    return Object.entries(parts).map(([part, at]) => ({
      name: view().methods[run.method],
      part: `${part}, seed ${run.seed}`,
      points: trace.filter((p) => Number.isFinite(p[at]) && Math.abs(p[at]) <= largest).map((p) => [p[0], p[at]]),
    }));
  });
  const points = curves.flatMap((one) => one.points);
  if (!points.length) return holder.replaceChildren();
  const [start, end] = extent(points.map(([time]) => Math.max(time, 1e-3)));
  const [low, high] = extent(points.map((point) => point[1]));
  const margin = Math.max((high - low) * 0.04, Math.abs(high) * 1e-4) || 1;
  const x = { label: "time (s)", low: start / 1.1, high: end * 1.1, base: 10 };
  stepChart(holder, { title, x, y: { label, low: low - margin, high: high + margin }, curves });
}

function runCard(run) {
  const [folder, log] = [data.folders[run.source], data.logs[run.run]];
  const word = (text) => (/^\w[\w-]*$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`);
  const code = (text) => element("code", {}, text);
  const facts = {
    Status: run.status + (run.cpu_starved ? "; short of CPU, so its time is too long" : ""),
    Remark: run.remark,
    Route: run.route,
    Host: run.host,
    "Run id": run.run_id ? code(run.run_id) : "None: the run comes from a table.",
    Repeat: folder && code(`cutbench repeat ${folder} ${word(run.run_id)}`),
    Log: run.log && code(run.log),
  };
  const entries = Object.entries(facts).filter(([, fact]) => fact);
  const card = element(
    "div",
    { class: `card ${run.outcome}` },
    element("h3", {}, `${view().methods[run.method]}, seed ${run.seed}: ${data.outcomes[run.outcome]}`),
    element("dl", {}, ...entries.flatMap(([name, fact]) => [element("dt", {}, name), element("dd", {}, fact)])),
  );
  if (log) card.append(element("pre", { "aria-label": "The end of the log" }, log));
  else if (log === "") card.append(remark("The log is empty or has been deleted."));
  return card;
}

function runTable(runs, opened) {
  const { methods, kinds } = view();
  const numbers = [
    ["seed", "seed", String],
    ["time (s)", "time_s", seconds],
    ["upper bound", "upper_bound", precise],
    ["lower bound", "lower_bound", precise],
    ["gap", "gap", (v) => `${fixed(v * 100)}%`],
    ["nodes", "nodes", precise],
    ["subproblems", "subproblems", precise],
    ["memory (MB)", "peak_rss_bytes", (v) => (v / 1e6).toFixed(0)],
    ["PDI (s)", "integral_s", fixed],
    ["decomposed", "decomposed", (v) => `${fixed(v * 100)}%`],
  ].filter(([, name]) => runs.some((run) => (name === "seed" ? run.seed : Number.isFinite(run[name]))));
  const words = ["route", "remark"].filter((name) => runs.some((run) => run[name]));
  const rows = runs.map((run) => {
    const cells = [element("button", {}, methods[run.method]), run.status, data.outcomes[run.outcome], run.block ?? "–"];
    const mark = (name) => (name === "time_s" && run.cpu_starved ? "†" : "");
    return element(
      "tr",
      { class: `${kinds[run.method]} ${run.outcome} ${opened.includes(run) ? "opened" : ""}`, "data-run": run.run },
      ...cells.map((text) => textCell(text)),
      ...numbers.map(([, name, write]) => numberCell(run[name] ?? undefined, (value) => write(value) + mark(name))),
      ...words.map((name) => textCell(run[name]?.slice(0, 200), name === "remark" ? "reason" : "")),
    );
  });
  return table("runs", ["method", "status", "outcome", "block", ...numbers.map(([label]) => label), ...words], rows);
}

function drawInstance() {
  const { instances, methods } = view();
  const instance = byId("instance").selectedIndex;
  const [, block, reference] = instances[instance];
  const runs = runsOf(view()).filter((run) => run.instance === instance);
  const standing = { A: "Block A.", B: "Block B.", open: "In no block until more runs are done." };
  byId("about").textContent =
    (standing[block] ?? "Infeasible or unbounded.") + (reference === null ? "" : ` Reference value: ${precise(reference)}.`);

  const method = methods.indexOf(choices().get("run"));
  const failed = runs.filter((run) => ["failed", "wrong"].includes(run.outcome));
  const opened = method < 0 ? failed.slice(0, 3) : runs.filter((run) => run.method === method);
  byId("opened").replaceChildren(...opened.map(runCard));
  if (method >= 0 && !opened.length) byId("opened").append(remark(`${methods[method]} has not run this instance.`));

  const drawn = [...chosen(), method];
  const traced = runs.filter((run) => run.trace && drawn.includes(run.method));
  // Early bounds far beyond the final ones would flatten the rest of the chart.
  const largest = 4 * Math.max(0, ...traced.flatMap((run) => [run.upper_bound, run.lower_bound].map((b) => Math.abs(b ?? 0))));
  drawTraces(byId("bounds"), traced, "Upper and lower bounds", "objective", { upper: 1, lower: 2 }, largest || Infinity);
  drawTraces(byId("memory"), traced, "Resident memory", "MB", { memory: 3 });
  byId("runs").replaceChildren(runTable(runs, opened));
}
