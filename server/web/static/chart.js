// Cumulative winnings with their 95% bands. A point has `hands`, and for each curve [won, low, high].
// A mark has the `kind` of an event, and the `hands` before it.

import { el, fill, svg } from "./dom.js";
import { count, number, signed } from "./format.js";

const HEIGHT = 300;
const MARGIN = { top: 10, right: 22, bottom: 24, left: 62 };
const ORIGIN = { hands: 0, raw: [0, 0, 0], adjusted: [0, 0, 0] };
const CURVES = { raw: "Raw", adjusted: "Adjusted" };
const MARKS = { learned: "New model", alarm: "Alarm", recovery: "Recovery" };

function ticks(low, high, most) {
  const rough = Math.max((high - low) / most, 1);
  const unit = 10 ** Math.floor(Math.log10(rough));
  const step = unit * [1, 2, 5, 10].find((factor) => factor * unit >= rough);
  const first = Math.ceil(low / step);
  return Array.from(
    { length: Math.floor(high / step) - first + 1 },
    (_, index) => (first + index) * step || 0,
  );
}

// The bands of the first few hands are vast, and may run off the chart.
function extent(points, names) {
  const settled = Math.min(points.at(-1).hands, 10);
  const values = points.flatMap((point) =>
    names.flatMap((name) => point[name].slice(0, point.hands < settled ? 1 : 3)),
  );
  const [low, high] = [Math.min(-1, ...values), Math.max(1, ...values)];
  return [low - 0.04 * (high - low), high + 0.04 * (high - low)];
}

function curve(points, name, x, y) {
  const path = (some, place) =>
    some.map((point) => `${x(point.hands).toFixed(1)},${y(point[name][place]).toFixed(1)}`);
  const banded = points.filter((point) => point[name][1] !== null);
  return svg(
    "g",
    { class: name },
    svg("polygon", { points: [...path(banded, 1), ...path(banded, 2).reverse()].join(" ") }),
    svg("polyline", { points: path(points, 0).join(" ") }),
  );
}

// Draws a line at each event, and shades the hands from an alarm to its recovery.
function events(marks, last, x, down) {
  return marks.map(({ kind, hands }) => {
    const end = kind === "alarm" && marks.find((mark) => mark.kind === "recovery" && mark.hands > hands);
    return svg(
      "g",
      { class: `mark ${kind}`, transform: `translate(${x(hands).toFixed(1)})` },
      svg("title", {}, `${MARKS[kind]} after ${count(hands, "hand")}`),
      kind === "alarm" && svg("rect", { width: x(end?.hands ?? last) - x(hands), height: down }),
      svg("line", { y2: down }),
      svg("path", { d: "M-5 -8H5L0 0Z" }),
    );
  });
}

function legend(marks) {
  const kinds = Object.keys(MARKS).filter((kind) => marks.some((mark) => mark.kind === kind));
  return kinds.map((kind) => el("span", { class: `mark ${kind}` }, MARKS[kind]));
}

function describe(point, names) {
  const parts = names.map((name) => {
    const [won, low, high] = point[name];
    return `${name} ${signed(won)}${low === null ? "" : ` (${signed(low)} to ${signed(high)})`}`;
  });
  return `After ${count(point.hands, "hand")}: ${parts.join(", ")}`;
}

export function winningsChart() {
  const [plot, readout] = [el("div", { class: "plot" }), el("figcaption", { class: "muted" })];
  const switches = Object.entries(CURVES).map(([name, label]) => {
    const box = el("input", { type: "checkbox", checked: true, onchange: draw });
    return { name, box, node: el("label", { class: name }, box, el("span", { class: "stroke" }), label) };
  });
  const key = el("span", { class: "row" });
  const head = el(
    "div",
    { class: "row" },
    el("h3", {}, "Big blinds won, with the 95% band"),
    switches.map(({ node }) => node),
    key,
  );
  const node = el("figure", { class: "chart" }, head, plot, readout);
  let [points, marks] = [[ORIGIN], []];

  function draw() {
    const names = switches.filter(({ box, node }) => box.checked && !node.hidden).map(({ name }) => name);
    const width = plot.clientWidth;
    if (!width) return;
    const [across, down] = [width - MARGIN.left - MARGIN.right, HEIGHT - MARGIN.top - MARGIN.bottom];
    const [last, [low, high]] = [Math.max(points.at(-1).hands, 1), extent(points, names)];
    const x = (hands) => (across * hands) / last;
    const y = (won) => (down * (high - won)) / (high - low);
    const rules = ticks(low, high, 7).map((won) => [
      svg("line", { class: won ? "rule" : "rule zero", x2: across, y1: y(won), y2: y(won) }),
      svg("text", { x: -8, y: y(won) + 4, "text-anchor": "end" }, number(won)),
    ]);
    const labels = ticks(0, last, across / 70).map((hands) =>
      svg("text", { x: x(hands), y: down + 18, "text-anchor": "middle" }, number(hands)),
    );
    const cursor = svg("line", { class: "rule zero", y2: down, visibility: "hidden" });
    const area = svg(
      "svg",
      { width: across, height: down },
      names.map((name) => curve(points, name, x, y)),
      cursor,
    );

    function onpointermove(event) {
      const at = event.clientX - plot.getBoundingClientRect().left - MARGIN.left;
      const nearest = points.reduce((a, b) =>
        Math.abs(x(a.hands) - at) <= Math.abs(x(b.hands) - at) ? a : b,
      );
      cursor.setAttribute("transform", `translate(${x(nearest.hands)})`);
      cursor.setAttribute("visibility", "visible");
      fill(readout, describe(nearest, names));
    }

    const ending = describe(points.at(-1), names);
    const parts = [rules, labels, events(marks, last, x, down), area];
    const inner = svg("g", { transform: `translate(${MARGIN.left} ${MARGIN.top})` }, parts);
    fill(
      plot,
      svg("svg", { width, height: HEIGHT, role: "img", "aria-label": ending, onpointermove }, inner),
    );
    fill(readout, ending);
  }

  function show(log) {
    [points, marks] = [[ORIGIN, ...log.points], log.marks];
    switches.at(-1).node.hidden = !log.report.adjusted;
    fill(key, legend(marks));
    draw();
  }

  new ResizeObserver(draw).observe(plot);
  plot.addEventListener("pointerleave", draw);
  return { node, show };
}
