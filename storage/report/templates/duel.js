// Two methods head to head, as in storage/statistics/pairs.py.

// Wilcoxon's two-sided test, as in storage/statistics/inference.py: exact for up to 50 differences.
function signedRankTest(all) {
  const differences = all.filter((difference) => difference !== 0);
  const n = differences.length;
  if (!n) return 1;
  const sizes = differences.map(Math.abs).sort((a, b) => a - b);
  const rank = (size) => (sizes.indexOf(size) + sizes.lastIndexOf(size)) / 2 + 1;
  const above = differences.reduce((sum, difference) => sum + (difference > 0 ? rank(difference) : 0), 0);
  const total = (n * (n + 1)) / 2;
  const smaller = Math.min(above, total - above);
  if (n <= 50) {
    const subsets = [1, ...Array(Math.ceil(smaller)).fill(0)]; // of the ranks, by their sum
    for (let next = 1; next <= n; next++) {
      for (let sum = subsets.length - 1; sum >= next; sum--) subsets[sum] += subsets[sum - next];
    }
    return Math.min(1, (2 * subsets.reduce((a, b) => a + b)) / 2 ** n);
  }
  const ties = sizes.reduce((sum, size) => sum + (sizes.lastIndexOf(size) - sizes.indexOf(size) + 1) ** 2 - 1, 0);
  return normalTails((total / 2 - smaller) / Math.sqrt((n * (n + 1) * (2 * n + 1) - ties / 2) / 24));
}

// The chance of a standard normal value beyond ±z, from the series of its integral.
function normalTails(z) {
  if (z > 8) return 0;
  let sum = 0;
  for (let term = z, odd = 3; sum + term > sum; odd += 2) [sum, term] = [sum + term, (term * z * z) / odd];
  return Math.max(0, 1 - Math.sqrt(2 / Math.PI) * Math.exp((-z * z) / 2) * sum);
}

const shiftedMean = (times) => Math.exp(mean(times.map((time) => Math.log(time + data.shift)))) - data.shift;

// For each instance that both ran and either solved, the two `sides` and the first one's `lead`.
function headToHead(methods) {
  const runs = runsOf(view()).filter((run) => methods.includes(run.method) && run.status !== "unavailable");
  return [...grouped(runs, "instance")].flatMap(([instance, own]) => {
    const seeds = methods.map((method) => own.filter((run) => run.method === method));
    if (!own.some(isSolved) || seeds.some((side) => !side.length)) return [];
    const sides = seeds.map((side) => {
      const times = side.map((run) => (isSolved(run) ? run.time_s : run.time_limit_s));
      return { time: shiftedMean(times), range: extent(times), solved: side.every(isSolved) };
    });
    const lead = Number(Math.log((sides[1].time + data.shift) / (sides[0].time + data.shift)).toFixed(12));
    return [{ name: view().instances[instance][0], sides, lead, starved: own.some((run) => run.cpu_starved) }];
  });
}

function drawScatter(points, names) {
  const [low, high] = extent(points.flatMap(({ sides }) => sides.flatMap(({ range }) => range.map((t) => Math.max(t, 1e-3)))));
  const [x, y] = names.map((name) => ({ label: `${name}, time (s)`, low: low / 1.3, high: high * 1.3, base: 10 }));
  const width = Math.min(Math.max(byId("scatter").clientWidth, 280), 560);
  const title = `Above the line, ${names[0]} is faster`;
  const { svg, across, up, finish, end } = axes({ title, x, y, width, height: width - 95 });
  svg.append(element("path", { d: `M${across(x.low)} ${up(y.low)}L${across(x.high)} ${up(y.high)}`, stroke: "#999" }));
  for (const { name, sides: [a, b], starved } of points) {
    const [cx, cy, stroke] = [across(a.time), up(b.time), data.colours[starved ? 1 : 0]];
    const d = `M${across(a.range[0])} ${cy}H${across(a.range[1])}M${cx} ${up(b.range[0])}V${up(b.range[1])}`;
    const tip = element("title", {}, `${printable(name)}: ${seconds(a.time)} s against ${seconds(b.time)} s`);
    const dot = element("circle", { cx, cy, r: 3.5, stroke, fill: a.solved && b.solved ? stroke : "#fff" }, tip);
    dot.addEventListener("click", () => openRuns(name, null));
    svg.append(element("path", { d, stroke, opacity: 0.4 }), dot);
  }
  const header = ["instance", ...names.flatMap((name) => [`${name}, time (s)`, `${name}, solved`]), "starved"];
  const rows = points.map(({ name, sides, starved }) => [name, ...sides.flatMap((s) => [s.time, s.solved]), starved]);
  byId("scatter").replaceChildren(finish(end), chartTools(svg, "head to head", [header, ...rows]));
}

function drawDuel() {
  const names = [byId("first").value, byId("second").value];
  const points = names[0] === names[1] ? [] : headToHead(names.map((name) => view().methods.indexOf(name)));
  if (!points.length) {
    byId("duel-result").replaceChildren();
    return byId("scatter").replaceChildren(remark("This needs two methods, and an instance that both ran and one solved."));
  }
  drawScatter(points, names);
  const times = [0, 1].map((side) => shiftedMean(points.map(({ sides }) => sides[side].time)));
  const rows = names.map((name, side) => {
    const solved = points.filter(({ sides }) => sides[side].solved).length;
    const wins = points.filter(({ lead }) => (side ? lead < 0 : lead > 0)).length;
    return [textCell(name), numberCell(solved, String), numberCell(wins, String), numberCell(times[side], seconds)];
  });
  const best = shiftedMean(points.map(({ sides: [a, b] }) => Math.min(a.time, b.time)));
  const either = points.filter(({ sides: [a, b] }) => a.solved || b.solved).length;
  rows.push([textCell("virtual best of the two"), numberCell(either, String), numberCell(), numberCell(best, seconds)]);
  const p = signedRankTest(points.map(({ lead }) => lead));
  const faster = Number(times[1] < times[0]);
  const standing = points.every(({ lead }) => !lead)
    ? "The two take the same time"
    : `${names[1 - faster]} takes ${fixed(times[1 - faster] / times[faster])} times as long as ${names[faster]}`;
  const verdict =
    `${standing}, over ${counted(points.length, "instance")}. By Wilcoxon's signed-rank test the difference is ` +
    `${p < 0.05 ? "" : "not "}significant (p ${p < 0.001 ? "< 0.001" : `= ${p.toFixed(3)}`}).`;
  byId("duel-result").replaceChildren(
    element("p", { class: "verdict" }, verdict),
    table("head-to-head", ["method", "solved", "faster on", "SGM (s)"], rows.map((cells) => element("tr", {}, ...cells))),
    remark("This p has no correction: if you try many pairs, one in twenty will look significant by chance."),
  );
}
