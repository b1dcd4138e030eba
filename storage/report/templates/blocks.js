// The paper's tables of blocks A1, A2 and B.

function blockTable(block) {
  const { methods, kinds } = view();
  const { counts, leftOut, statistics } = view()[byId("scope").value];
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
  return rows.length ? table(`block-${block}`, labels, rows) : remark("This block is empty.");
}

function drawBlocks() {
  const { instances } = view()[byId("scope").value];
  const parts = Object.entries(data.blocks).flatMap(([block, meaning]) => [
    element("h3", {}, `Block ${block}: ${meaning} (instances: ${instances[block[0]]})`),
    blockTable(block),
  ]);
  byId("block-tables").replaceChildren(...parts);
}
