// The buttons under each chart and table: a link to it, and its files.

const placeOf = (node) => node.closest("section[id]")?.id ?? null;

function download(name, type, content) {
  const href = URL.createObjectURL(new Blob([content], { type }));
  const words = `${view().name} ${name}`.toLowerCase().match(/[\p{L}\p{N}.]+/gu);
  element("a", { href, download: words.join("-") }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

// As in the report's files, text that a spreadsheet would run as a formula gets an apostrophe.
function csv(rows) {
  const cell = (value) => {
    if (typeof value !== "string") return value ?? "";
    const text = value.replace(/^'*(\s*[=+\-@]|[\t\r])/, "'$&");
    return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  };
  return rows.map((row) => `${row.map(cell).join(",")}\n`).join("");
}

// The browser's own PDF writer has the fonts for every name. The page is cut to the chart's size.
function printAlone(svg) {
  const [width, height] = ["width", "height"].map((side) => Number(svg.getAttribute(side)) + 1);
  const size = element("style", {}, `@page { size: ${width}px ${height}px; margin: 0; }`);
  byId("printed").replaceChildren(size, svg.cloneNode(true));
  addEventListener("afterprint", () => byId("printed").replaceChildren(), { once: true });
  print();
}

function tools(node, actions) {
  const link = (button) => {
    choose({ at: placeOf(node) });
    navigator.clipboard?.writeText(location.href).then(
      () => (button.textContent = "Link copied"),
      () => (button.textContent = "Link is in the address bar"),
    );
  };
  const buttons = Object.entries({ Link: link, ...actions }).map(([label, action]) => {
    const button = element("button", {}, label);
    button.addEventListener("click", () => action(button));
    return button;
  });
  return element("div", { class: "tools" }, ...buttons);
}

function chartTools(svg, name, rows) {
  return tools(svg, {
    SVG: () => download(`${name}.svg`, "image/svg+xml", new XMLSerializer().serializeToString(svg)),
    PDF: () => printAlone(svg),
    CSV: () => download(`${name}.csv`, "text/csv", csv(rows)),
  });
}

// A number is saved unrounded, unless its cell says more than the number.
function tableTools(table) {
  const value = ({ dataset: { order }, textContent: text }) => {
    if (order === undefined) return text;
    if (order === "") return text === "–" ? null : text;
    return /^\[|†|undef/.test(text) ? text : Number(order);
  };
  const rows = () => [...table.rows].map((row) => [...row.cells].map(value));
  return tools(table, { CSV: () => download(`${table.dataset.name}.csv`, "text/csv", csv(rows())) });
}
