// Elements and sortable tables. Names enter the page as text nodes only, never as markup.

function element(tag, attributes = {}, ...children) {
  const node = ["svg", "g", "path", "line", "circle", "rect", "text", "title"].includes(tag)
    ? document.createElementNS("http://www.w3.org/2000/svg", tag)
    : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

// null stands for a number that is not finite, and undefined for no number at all.
function fixed(value) {
  if (value === undefined) return "–";
  if (value === null) return "undef";
  if (Math.abs(value) >= 1e6) return value.toExponential(1).replace("e+", "e");
  return value.toFixed(Math.abs(value) >= 1000 ? 0 : 2).replace(/^-(0\.00)$/, "$1");
}

const seconds = (value) => (value > 0 && value < 0.1 ? value.toFixed(3) : fixed(value));

function textCell(text, kind = "") {
  return element("td", { class: `text ${kind}` }, text ?? "");
}

function numberCell(value, write = fixed) {
  const order = value === undefined ? "" : (value ?? Infinity);
  return element("td", { "data-order": order }, value === undefined ? "–" : write(value));
}

const remark = (text) => element("p", { class: "caption" }, text);

function table(name, labels, rows) {
  const headers = labels.map((label, column) => {
    const kind = rows[0].cells[column].classList.contains("text") ? "text" : "";
    return element("th", { class: kind }, element("button", {}, label));
  });
  const head = element("thead", {}, element("tr", {}, ...headers));
  const whole = element("table", { "data-name": name }, head, element("tbody", {}, ...rows));
  fitNames(whole);
  return element("div", {}, element("div", { class: "scroll" }, whole), tableTools(whole));
}

// The first column stays in sight, so it takes no more room than its names need.
function fitNames(table) {
  const longest = [...table.rows].reduce((most, row) => Math.max(most, row.cells[0].textContent.length), 0);
  table.style.setProperty("--longest-name", `${1.1 * longest}ch`);
}

// The choice is the column's number, counted from 1, and negative for a descending order.
const sortKey = (table) => `sort-${table.dataset.name}`;

function sortAsChosen(table) {
  const choice = Number(choices().get(sortKey(table))) || 0;
  if (choice === (table.sortedBy ?? 0)) return;
  table.sortedBy = choice;
  const [headers, body] = [table.tHead.rows[0].cells, table.tBodies[0]];
  const [column, sign] = [Math.abs(choice) - 1, Math.sign(choice)];
  for (const header of headers) header.removeAttribute("aria-sort");
  const rows = [...unsortedRows(table)];
  if (headers[column]) {
    headers[column].setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    rows.sort((first, second) => {
      const [a, b] = [first, second].map((row) => row.cells[column]);
      const [x, y] = [a.dataset.order, b.dataset.order];
      if (x === undefined) return sign * a.textContent.localeCompare(b.textContent, "en", { numeric: true });
      if (x === "" || y === "") return (x === "") - (y === "");
      return sign * (x - y) || 0;
    });
  }
  body.append(...rows);
}

const unsortedRows = (table) => (table.unsorted ??= [...table.tBodies[0].rows]);

function chooseSort(header) {
  const table = header.closest("table");
  const column = header.cellIndex + 1;
  choose({ [sortKey(table)]: table.sortedBy === column ? -column : column, at: placeOf(table) });
}
