// Charts in SVG, which hold their own styles so that they can be saved.
// An axis is {label, low, high, base?, percent?}; with a base it is logarithmic.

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

const FONT = { "font-family": "system-ui, sans-serif", "font-size": 12 };
const LINE = { fill: "none", "stroke-width": 1.8 };
const SHARE = { low: 0, high: 1, percent: true };
const ruler = element("canvas").getContext("2d");

// XML has no way to write most control characters.
const printable = (text) => text.replace(/[\0-\x1f]/g, (c) => `\\x${c.charCodeAt(0).toString(16).padStart(2, "0")}`);

function textWidth(text, style = "") {
  ruler.font = `${style} ${FONT["font-size"]}px ${FONT["font-family"]}`;
  return ruler.measureText(text).width;
}

// Lines that fit, broken after spaces or else anywhere.
function wrapped(text, room, style) {
  const lines = [""];
  for (const word of printable(text).split(/(?<= )/)) {
    for (const piece of textWidth(word, style) <= room ? [word] : word) {
      if (lines.at(-1) && textWidth(lines.at(-1) + piece, style) > room) lines.push("");
      lines[lines.length - 1] += piece;
    }
  }
  return lines;
}

// An empty chart with its title and axes. It is drawn at its real size, so its text stays legible.
function axes({ title, x, y, width, height }) {
  const svg = element("svg", { class: "chart", role: "img", "aria-label": printable(title), ...FONT });
  svg.append(element("rect", { width: "100%", height: "100%", fill: "#fff" }));
  const write = (lines, x, y, more = {}) =>
    lines.forEach((line, at) =>
      svg.append(element("text", { x, y: y + 15 * at, fill: "#3c454e", "text-anchor": "middle", ...more }, line)),
    );
  const [heading, side] = [wrapped(title, width - 8, "600"), wrapped(y.label, height)];
  const top = 15 * heading.length + 12;
  const left = 15 * side.length + 14 + Math.max(0, ...ticks(y).map((value) => textWidth(tickText(y, value))));
  const [right, bottom] = [width - 22, top + height];
  const [across, up] = [scale(x, left, right), scale(y, bottom, top)];
  const rule = (x1, y1, x2, y2) => svg.append(element("line", { x1, y1, x2, y2, stroke: "#e6e9ec" }));
  let free = 0;
  for (const value of ticks(x)) {
    rule(across(value), top, across(value), bottom);
    const half = textWidth(tickText(x, value)) / 2;
    if (across(value) - half < free) continue;
    write([tickText(x, value)], across(value), bottom + 17);
    free = across(value) + half + 6;
  }
  for (const value of ticks(y)) {
    rule(left, up(value), right, up(value));
    write([tickText(y, value)], left - 7, up(value) + 4, { "text-anchor": "end" });
  }
  const foot = wrapped(x.label, right - left);
  write(heading, 4, 15, { "text-anchor": "start", "font-weight": 600 });
  write(foot, (left + right) / 2, bottom + 36);
  write(side, -(top + bottom) / 2, 13, { transform: "rotate(-90)" });
  const finish = (end) => {
    for (const [name, value] of Object.entries({ width, height: end, viewBox: `0 0 ${width} ${end}` })) {
      svg.setAttribute(name, value);
    }
    return svg;
  };
  return { svg, across, up, write, finish, end: bottom + 30 + 15 * foot.length };
}

// Draws the names in columns under the axes, and returns where they end.
function legend({ svg, write, end }, names, width) {
  const room = Math.min(width - 50, Math.max(0, ...names.map((name) => textWidth(printable(name)))) + 1);
  const abreast = Math.max(1, Math.floor(width / (room + 50)));
  let top = end;
  names.forEach((name, at) => {
    if (at % abreast === 0) top = end;
    const [left, lines] = [6 + (at % abreast) * (room + 50), wrapped(name, room)];
    svg.append(element("path", { d: `M${left} ${top + 8}h30`, ...LINE, ...pen(name) }));
    write(lines, left + 35, top + 12, { "text-anchor": "start", class: "legend" });
    end = Math.max(end, top + 15 * lines.length + 2);
  });
  return end + 4;
}

// Each curve is {name, part?, points: [[x, y], ...]}, and holds its level until its next point.
function stepChart(holder, { title, x, y, curves }) {
  const width = Math.max(holder.clientWidth, 280);
  const frame = axes({ title, x, y, width, height: Math.min(300, Math.round(0.65 * width)) });
  const { svg, across, up } = frame;
  for (const { name, points } of curves) {
    const d = points.map(([a, b], at) => (at ? `H${across(a)}V${up(b)}` : `M${across(a)} ${up(b)}h1`)).join("");
    svg.append(element("path", { class: "curve", d, ...LINE, ...pen(name) }, element("title", {}, printable(name))));
  }
  frame.finish(legend(frame, [...new Set(curves.map(({ name }) => name))], width));
  const parts = curves.some(({ part }) => part) ? ["curve"] : [];
  const rows = curves.flatMap(({ name, part, points }) => points.map((point) => [name, ...parts.map(() => part), ...point]));
  holder.replaceChildren(svg, chartTools(svg, title, [["method", ...parts, x.label, y.label], ...rows]));
}
