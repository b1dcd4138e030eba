// The page's state is the solver, its chosen methods and the values of the menus.

const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);
const solver = () => data.solvers[byId("solver").selectedIndex];
const DASHES = ["none", "7 3", "8 3 2 3", "2 2", "12 3", "7 2 2 2 2 2", "4 4"];
const SHARE = { low: 0, high: 1, percent: true };

// A chosen method keeps its pen while others come and go.
function choose(method, wanted) {
  const { pens } = solver();
  if (!wanted) return pens.delete(method);
  const taken = new Set(pens.values());
  let free = 0;
  while (taken.has(free)) free++;
  pens.set(method, free);
}

function pen(method) {
  const number = solver().pens.get(method) ?? 0;
  return { stroke: data.colours[number % data.colours.length], "stroke-dasharray": DASHES[number % DASHES.length] };
}

const chosen = () => [...solver().pens.keys()];
const curve = (method, points) => ({ name: solver().methods[method], pen: pen(method), points });
const remark = (text) => element("p", { class: "caption" }, text);
const swatch = (method) =>
  element("svg", { class: "swatch" }, element("path", { class: "curve", d: "M0 4H30", ...pen(method) }));

// By method, the steps [tau, rho] of the profile among the given methods.
function profileSteps(scores, methods, instances) {
  const steps = new Map(methods.map((method) => [method, []]));
  const rows = scores.filter(([method]) => steps.has(method));
  const best = new Map();
  for (const [, instance, score] of rows) best.set(instance, Math.min(score, best.get(instance) ?? Infinity));
  const ratios = rows.map(([method, instance, score, share]) => {
    return { method, share, tau: score === best.get(instance) ? 1 : score / best.get(instance) };
  });
  for (const { method, share, tau } of ratios.filter((r) => r.tau < Infinity).sort((a, b) => a.tau - b.tau)) {
    const own = steps.get(method);
    const reached = (own.at(-1)?.[1] ?? 0) + share / instances;
    if (own.at(-1)?.[0] === tau) own.pop();
    own.push([tau, reached]);
  }
  return steps;
}

function drawProfile() {
  const measure = byId("measure").value;
  if (!measure) return byId("profile").replaceChildren(remark("No valid run to draw."));
  const block = data.profiles.A1.includes(measure) ? "A1" : "B";
  const instances = solver().whole.instances[block[0]];
  const steps = [...profileSteps(solver().scores[measure], chosen(), instances)];
  const high = Math.max(1.1, ...steps.map(([, own]) => (own.at(-1)?.[0] ?? 1) ** 1.05));
  const figure = chart({
    title: `${data.titles[measure]} (block ${block}, instances: ${instances})`,
    x: { label: "ratio to the best, τ", low: 1, high, base: high < 1000 ? 2 : 10 },
    y: { label: "instances within τ", ...SHARE },
    curves: steps.map(([method, own]) => curve(method, [[1, 0], ...own, [high, own.at(-1)?.[1] ?? 0]])),
  });
  byId("profile").replaceChildren(figure);
}

function drawGapCurves() {
  const rows = solver().curves;
  if (!rows.length) return byId("gap-curves").replaceChildren();
  const [low, high] = extent(rows.map((row) => row[1]));
  const figure = chart({
    title: "Mean gap over time",
    x: { label: "time (s)", low, high, base: 10 },
    y: { label: "mean gap", ...SHARE },
    curves: chosen().map((method) => curve(method, rows.filter((r) => r[0] === method).map((r) => r.slice(1)))),
  });
  byId("gap-curves").replaceChildren(figure);
}

function blockTable(block) {
  const { methods, kinds } = solver();
  const { counts, leftOut, statistics } = solver()[byId("scope").value];
  const summary = Number(byId("summary").value);
  const figures = new Map(data.measures[block].map((measure) => [measure, new Map()]));
  for (const [own, measure, basis, method, ...values] of statistics) {
    if (own === block && basis === byId("basis").value) figures.get(measure).set(method, values);
  }
  const omitted = leftOut.filter(([letter]) => letter === block[0]);
  const shortfalls = data.shortfalls.filter((name) => omitted.some(([, outcome]) => outcome === name));
  const omissions = (method) =>
    shortfalls.map((name) => omitted.find(([, outcome, own]) => outcome === name && own === method)?.[3] ?? 0);
  const competes = (method) => kinds[method] === "benders" && !omissions(method).some(Boolean);
  const columns = [...figures].filter(([, column]) => column.size).map(([measure, column]) => {
    const rivals = [...column].filter(([method]) => competes(method));
    return { measure, column, best: Math.min(...rivals.map(([, values]) => values[summary] ?? Infinity)) };
  });
  const present = counts.filter((count) => count[block] || omissions(count.method).some(Boolean));
  const rows = present.map(({ method, ...count }) => {
    const cells = columns.map(({ column, best }) => {
      const values = column.get(method);
      const cell = numberCell(values?.[summary]);
      if (summary === 0 && values && values[1] !== null) cell.append(element("small", {}, ` ± ${fixed(values[1])}`));
      if (competes(method) && values?.[summary] === best) cell.className = "best";
      return cell;
    });
    const runs = [count[block], ...omissions(method)].map((number) => numberCell(number, String));
    return element("tr", { class: kinds[method] }, textCell(methods[method]), ...runs, ...cells);
  });
  const labels = ["method", "valid runs", ...shortfalls.map((name) => data.outcomes[name])];
  labels.push(...columns.map(({ measure }) => data.labels[measure]));
  return rows.length ? table(labels, rows) : remark("This block is empty.");
}

function drawBlocks() {
  const { instances } = solver()[byId("scope").value];
  const parts = Object.entries(data.blocks).flatMap(([block, meaning]) => [
    element("h3", {}, `Block ${block}: ${meaning} (instances: ${instances[block[0]]})`),
    blockTable(block),
  ]);
  byId("block-tables").replaceChildren(...parts);
}

// The trace's points are [time, upper bound, lower bound, megabytes].
function traceChart(runs, title, label, columns, largest = Infinity) {
  const curves = runs.flatMap((run) => {
    const ending = [run.time_s, run.upper_bound, run.lower_bound, run.trace.at(-1)[3]];
    const trace = [...run.trace.filter(([time]) => time <= run.time_s), ending];
    const drawn = (value) => value !== null && Math.abs(value) <= largest;
    return columns.map((at) => curve(run.method, trace.filter((p) => drawn(p[at])).map((p) => [p[0], p[at]])));
  });
  const points = curves.flatMap((one) => one.points);
  if (!points.length) return "";
  const [start, end] = extent(points.map(([time]) => Math.max(time, 1e-3)));
  const [low, high] = extent(points.map((point) => point[1]));
  const margin = Math.max((high - low) * 0.04, Math.abs(high) * 1e-4) || 1;
  const x = { label: "time (s)", low: start / 1.1, high: end * 1.1, base: 10 };
  const y = { label, low: low - margin, high: high + margin };
  return chart({ title, x, y, curves, width: 570, height: 340 });
}

function drawInstance() {
  const { runs: columns, instances, methods, kinds, pens } = solver();
  const instance = byId("instance").selectedIndex;
  const [, block, reference] = instances[instance];
  const runs = [...columns.instance.keys()]
    .filter((at) => columns.instance[at] === instance)
    .map((at) => Object.fromEntries(Object.entries(columns).map(([name, values]) => [name, values[at]])));
  const precise = (value) => value.toLocaleString("en", { maximumSignificantDigits: 10 });
  byId("about").textContent =
    (block ? `Block ${block}.` : "Infeasible or unbounded.") +
    (reference === null ? "" : ` Reference value: ${precise(reference)}.`);

  const traced = runs.filter((run) => run.trace && pens.has(run.method));
  // Early bounds far beyond the final ones would flatten the rest of the chart.
  const largest = 4 * Math.max(0, ...traced.flatMap((run) => [run.upper_bound, run.lower_bound].map(Math.abs)));
  byId("bounds").replaceChildren(traceChart(traced, "Upper and lower bounds", "objective", [1, 2], largest || Infinity));
  byId("memory").replaceChildren(traceChart(traced, "Resident memory", "MB", [3]));
  const drawn = new Set(traced.map((run) => run.method));
  byId("legend").replaceChildren(...[...drawn].map((m) => element("span", {}, swatch(m), " ", methods[m])));

  const numbers = [
    ["seed", "seed", String],
    ["time (s)", "time_s", (v) => (v < 0.1 ? v.toFixed(3) : fixed(v))],
    ["upper bound", "upper_bound", precise],
    ["lower bound", "lower_bound", precise],
    ["gap", "gap", (v) => `${fixed(v * 100)}%`],
    ["nodes", "nodes", precise],
    ["subproblems", "subproblems", precise],
    ["memory (MB)", "peak_rss_bytes", (v) => (v / 1e6).toFixed(0)],
    ["PDI (s)", "integral_s", fixed],
  ].filter(([, name]) => runs.some((run) => (name === "seed" ? run.seed : run[name] !== null)));
  const remarks = runs.some((run) => run.remark);
  const rows = runs.map((run) => {
    const cells = [methods[run.method], run.status, data.outcomes[run.outcome], run.block ?? "–"].map((text) => textCell(text));
    cells.push(...numbers.map(([, name, write]) => numberCell(run[name] ?? undefined, write)));
    if (remarks) cells.push(textCell(run.remark, "reason"));
    return element("tr", { class: `${kinds[run.method]} ${run.outcome}` }, ...cells);
  });
  const labels = ["method", "status", "outcome", "block", ...numbers.map(([label]) => label), ...(remarks ? ["remark"] : [])];
  byId("runs").replaceChildren(table(labels, rows));
}

function drawCharts() {
  drawProfile();
  drawGapCurves();
  drawInstance();
}

function drawMethods() {
  const { methods, kinds, pens } = solver();
  const labels = methods.map((name, method) => {
    const box = element("input", { type: "checkbox" });
    box.checked = pens.has(method);
    box.addEventListener("change", () => {
      choose(method, box.checked);
      box.nextSibling.replaceWith(swatch(method));
      drawCharts();
    });
    return element("label", { class: kinds[method] }, box, swatch(method), name);
  });
  byId("methods").replaceChildren(...labels);
  drawCharts();
}

function chooseOnly(methods) {
  solver().pens = new Map(methods.map((method, number) => [method, number]));
  drawMethods();
}

// Refill a menu, and keep its choice where that is still on offer.
function offer(menu, options) {
  const before = menu.value;
  menu.replaceChildren(...options.map(([value, text]) => new Option(text, value, false, value === before)));
}

function showSolver() {
  for (const part of document.querySelectorAll("[data-solver]")) {
    part.hidden = Number(part.dataset.solver) !== byId("solver").selectedIndex;
  }
  const { scores, instances, pens, shown } = solver();
  const measures = Object.entries(data.profiles).flatMap(([block, names]) =>
    names.filter((name) => name in scores).map((name) => [name, `${block}: ${data.titles[name]}`]),
  );
  offer(byId("measure"), measures);
  offer(byId("instance"), instances.map(([name]) => [name, name]));
  drawBlocks();
  if (pens) drawMethods();
  else chooseOnly(shown);
}

if (data.solvers.length) {
  byId("solver").addEventListener("change", showSolver);
  byId("measure").addEventListener("change", drawProfile);
  byId("instance").addEventListener("change", drawInstance);
  for (const id of ["basis", "summary", "scope"]) byId(id).addEventListener("change", drawBlocks);
  byId("choose-leaders").addEventListener("click", () => chooseOnly(solver().shown));
  byId("choose-all").addEventListener("click", () => chooseOnly([...solver().methods.keys()]));
  byId("choose-none").addEventListener("click", () => chooseOnly([]));
  showSolver();
}
