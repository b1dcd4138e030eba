// The charts of the ticked methods. The profile is that of storage/statistics/profiles.py.

function scoreOf(run, { name, block }) {
  if (!(block === "A1" ? isSolved(run) : isValid(run))) return null;
  return run[name.endsWith("_bound") ? `${name}_distance` : name] ?? null;
}

// By method, the steps [tau, rho]; and how many instances they are over, and how many are left out.
function profile(measure, methods) {
  const runs = runsOf(view()).filter((run) => methods.includes(run.method) && run.status !== "unavailable");
  const present = [...grouped(runs, "method").keys()];
  const benders = present.filter((method) => view().kinds[method] === "benders");
  const decides = (run) => !benders.length || benders.includes(run.method);
  const inBlock = (own) => {
    const solved = own.some((run) => isSolved(run) && decides(run));
    if (measure.block === "A1") return solved;
    if (measure.block === "B") return !solved && (own.some(isValid) || own.every((run) => run.outcome !== "no_optimum"));
    return own.some((run) => scoreOf(run, measure) !== null);
  };
  const isComplete = (own) =>
    grouped(own, "method").size === present.length &&
    !(measure.block === "B" && own.some((run) => run.awaited && decides(run)));
  const candidates = [...grouped(runs, "instance").values()].filter(inBlock);
  const instances = candidates.filter(isComplete);
  const ratios = instances.flatMap((own) => {
    const cells = [...grouped(own, "method")].flatMap(([method, seeds]) => {
      const scores = seeds.map((run) => scoreOf(run, measure)).filter((score) => score !== null);
      return scores.length ? [{ method, score: mean(scores), share: scores.length / seeds.length }] : [];
    });
    const best = Math.min(...cells.map(({ score }) => score));
    return cells.map((cell) => ({ ...cell, tau: cell.score === best ? 1 : cell.score / best }));
  });
  const steps = new Map(methods.map((method) => [method, []]));
  for (const { method, share, tau } of ratios.filter((r) => r.tau < Infinity).sort((a, b) => a.tau - b.tau)) {
    const own = steps.get(method);
    const reached = (own.at(-1)?.[1] ?? 0) + share / instances.length;
    if (own.at(-1)?.[0] === tau) own.pop();
    own.push([tau, reached]);
  }
  return { steps: [...steps], instances: instances.length, incomplete: candidates.length - instances.length };
}

function drawProfile() {
  const measure = data.profiles.find(({ name }) => name === byId("measure").value);
  if (!measure) return byId("profile").replaceChildren(remark("No valid run to draw."));
  const { steps, instances, incomplete } = profile(measure, chosen());
  const high = Math.max(1.1, ...steps.map(([, own]) => (own.at(-1)?.[0] ?? 1) ** 1.05));
  const scope = [measure.block && `block ${measure.block}`, counted(instances, "instance")].filter(Boolean);
  stepChart(byId("profile"), {
    title: `${measure.title} (${scope.join(", ")})`,
    x: { label: "ratio to the best, τ", low: 1, high, base: high < 1000 ? 2 : 10 },
    y: { label: "instances within τ", ...SHARE },
    curves: steps.map(([method, own]) => ({
      name: view().methods[method],
      points: [[1, 0], ...own, [high, own.at(-1)?.[1] ?? 0]],
    })),
  });
  if (incomplete) {
    byId("profile").append(remark(`Left out, as not every chosen method has run them: ${counted(incomplete, "instance")}.`));
  }
}

function drawGapCurves() {
  const { curves: rows, methods } = view();
  if (!rows.length) return byId("gap-curves").replaceChildren();
  const [low, high] = extent(rows.map((row) => row[1]));
  const curves = chosen().map((method) => ({
    name: methods[method],
    points: rows.filter((row) => row[0] === method).map((row) => row.slice(1)),
  }));
  stepChart(byId("gap-curves"), {
    title: "Mean gap over time",
    x: { label: "time (s)", low, high, base: 10 },
    y: { label: "mean gap", ...SHARE },
    curves: curves.filter(({ points }) => points.length),
  });
}
