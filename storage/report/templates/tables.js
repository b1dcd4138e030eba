// Elements and sortable tables. Names enter the page as text nodes only, never as markup.

function element(tag, attributes = {}, ...children) {
  const node = ["svg", "path", "line", "text", "title"].includes(tag)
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

function textCell(text, kind = "") {
  return element("td", { class: `text ${kind}` }, text ?? "");
}

function numberCell(value, write = fixed) {
  const order = value === undefined ? "" : (value ?? Infinity);
  return element("td", { "data-order": order }, value === undefined ? "–" : write(value));
}

function table(labels, rows) {
  const headers = labels.map((label, column) => {
    const kind = rows[0].cells[column].classList.contains("text") ? "text" : "";
    return element("th", { class: kind }, element("button", {}, label));
  });
  const head = element("thead", {}, element("tr", {}, ...headers));
  return element("div", { class: "scroll" }, element("table", {}, head, element("tbody", {}, ...rows)));
}

function sortBy(header) {
  const sign = header.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of header.parentNode.cells) other.removeAttribute("aria-sort");
  header.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const body = header.closest("table").tBodies[0];
  const rows = [...body.rows].sort((first, second) => {
    const [a, b] = [first, second].map((row) => row.cells[header.cellIndex]);
    const [x, y] = [a.dataset.order, b.dataset.order];
    if (x === undefined) return sign * a.textContent.localeCompare(b.textContent, "en", { numeric: true });
    if (x === "" || y === "") return (x === "") - (y === "");
    return sign * (x - y) || 0;
  });
  body.append(...rows);
}

document.addEventListener("click", (event) => {
  const header = event.target.closest("th");
  if (header) sortBy(header);
});
