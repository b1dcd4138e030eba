// Step charts in SVG. An axis is {label, low, high, base?, percent?}; with a base it is logarithmic.

function extent(values) {
  return values.reduce(([low, high], v) => [Math.min(low, v), Math.max(high, v)], [Infinity, -Infinity]);
}

function ticks({ low, high, base }) {
  const found = [];
  if (base && high / low >= 4) {
    const [first, last] = [low, high].map((v) => Math.log(v) / Math.log(base));
    const multiples = base === 10 && last - first < 2.3 ? [1, 2, 5] : [1];
    for (let power = Math.floor(first); power <= last; power += Math.ceil((last - first) / 8)) {
      found.push(...multiples.map((multiple) => multiple * base ** power));
    }
  } else {
    const unit = 10 ** Math.floor(Math.log10((high - low) / 6));
    const step = unit * [1, 2, 5, 10].find((multiple) => (high - low) / (unit * multiple) <= 6);
    for (let count = 0; count <= 6; count++) found.push((Math.ceil(low / step) + count) * step);
  }
  return found.map((v) => Number(v.toPrecision(12))).filter((v) => v >= low && v <= high);
}

function scale({ low, high, base }, from, to) {
  const warp = base ? Math.log : (v) => v;
  return (v) => {
    const share = (warp(Math.max(v, low)) - warp(low)) / (warp(high) - warp(low));
    return Number((from + share * (to - from)).toFixed(1));
  };
}

function tickText(axis, value) {
  if (axis.percent) return `${Math.round(value * 100)}%`;
  const plain = value === 0 || (Math.abs(value) >= 1e-4 && Math.abs(value) < 1e8);
  return plain ? value.toLocaleString("en", { maximumSignificantDigits: 10 }) : value.toExponential();
}

// Each curve is {name, pen, points: [[x, y], ...]}, and holds its level until its next point.
function chart({ title, x, y, curves, width = 820, height = 370 }) {
  const [left, right, top, bottom] = [y.percent ? 62 : 88, width - 22, 30, height - 44];
  const [across, up] = [scale(x, left, right), scale(y, bottom, top)];
  const svg = element("svg", { class: "chart", viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": title });
  const write = (text, attributes) => svg.append(element("text", { "text-anchor": "middle", ...attributes }, text));
  const rule = (x1, y1, x2, y2) => svg.append(element("line", { class: "grid", x1, y1, x2, y2 }));
  for (const value of ticks(x)) {
    rule(across(value), top, across(value), bottom);
    write(tickText(x, value), { x: across(value), y: bottom + 17 });
  }
  for (const value of ticks(y)) {
    rule(left, up(value), right, up(value));
    write(tickText(y, value), { x: left - 7, y: up(value) + 4, "text-anchor": "end" });
  }
  write(title, { class: "title", x: left, y: 17, "text-anchor": "start" });
  write(x.label, { x: (left + right) / 2, y: height - 8 });
  write(y.label, { transform: `translate(13 ${(top + bottom) / 2}) rotate(-90)` });
  for (const { name, pen, points } of curves) {
    const d = points.map(([a, b], at) => (at ? `H${across(a)}V${up(b)}` : `M${across(a)} ${up(b)}h1`)).join("");
    svg.append(element("path", { class: "curve", d, ...pen }, element("title", {}, name)));
  }
  return svg;
}
