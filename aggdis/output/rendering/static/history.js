// One asset's risk over time and its history, from the data that output/asset_histories.py writes.
// Users' text enters the page only as text nodes, never as markup.

const LANES = { failure: "Failures", job: "Jobs", alarm: "Alarms", inspection: "Inspections" };
const FIRST_EVENTS = 18;
let histories; // Unpacked on first use, so that a large page opens sooner.

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

function element(tag, attributes = {}, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

function shape(tag, attributes = {}, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

const grouped = (number) => number.toLocaleString("en");

async function unpackHistories() {
  if (histories) return;
  const letters = atob(document.getElementById("histories").textContent);
  const bytes = new Uint8Array(letters.length).map((_, at) => letters.charCodeAt(at));
  histories = await new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

function historyOf(index) {
  const [axis, parts, risks, codes, leftOut, reasons] = histories.assets[index];
  const points = histories.axes[axis].map((at) => histories.moments[at]);
  const bytes = Array.from(atob(risks), (letter) => (letter.charCodeAt(0) / 255) ** 2);
  const lines = parts.map((part, place) => ({
    name: histories.parts[part],
    // A part keeps its colour from asset to asset, if there are enough.
    colour: histories.colours[histories.parts.length <= histories.colours.length ? part : place],
    risks: bytes.slice(place * points.length, (place + 1) * points.length),
  }));
  const events = [];
  for (let at = 0; at < codes.length; at += 2) {
    const [period, date] = histories.moments[codes[at]];
    const [kind, what] = histories.events[codes[at + 1]];
    events.push({ period, date: histories.unit + date, kind, what });
  }
  return { points, lines, events, leftOut, reasons };
}

function riskChart({ points, lines, events }, width) {
  const [first, last] = [points[0][0], points.at(-1)[0]];
  const inView = events.filter((event) => event.period >= first);
  const lanes = Object.keys(LANES).filter((kind) => inView.some((event) => event.kind === kind));
  const [left, right, top, bottom, lane] = [78, width - 10, 10, 140, 18];
  const highest = Math.max(...lines.flatMap((line) => line.risks));
  const ceiling = [0.002, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5].find((risk) => risk >= highest) ?? 1;
  const x = (period) => (last > first ? left + ((right - left) * (period - first)) / (last - first) : right);
  const y = (risk) => bottom - ((bottom - top) * risk) / ceiling;
  const height = bottom + lane * (lanes.length + 1) + 10;
  const chart = shape("svg", { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": histories.title });
  const level = (at, words) => chart.append(
    shape("line", { x1: left, x2: right, y1: at, y2: at, stroke: "#dde1e7" }),
    shape("text", { x: left - 8, y: at + 4, "text-anchor": "end" }, words),
  );
  for (const risk of [0, ceiling / 2, ceiling]) level(y(risk), `${+(100 * risk).toFixed(1)}%`);
  for (const { colour, risks } of lines.toReversed()) {
    const path = risks.map((risk, at) => `${x(points[at][0]).toFixed(1)},${y(risk).toFixed(1)}`);
    chart.append(
      shape("polyline", { points: path.join(" "), fill: "none", stroke: colour, "stroke-width": 2 }),
      shape("circle", { cx: right, cy: y(risks.at(-1)), r: 3.5, fill: colour }),
    );
  }
  lanes.forEach((kind, place) => {
    const at = bottom + lane * (place + 1);
    level(at, LANES[kind]);
    for (const event of inView.filter((one) => one.kind === kind)) {
      const size = kind === "alarm" ? 2 : 6;
      const fill = kind === "failure" ? "#a63d00" : "#1c2430";
      const mark = { x: x(event.period) - size / 2, y: at - 5, width: size, height: 10, fill };
      chart.append(shape("rect", mark, shape("title", {}, `${event.date}: ${eventWords(event)}`)));
    }
  });
  // From now backwards, as many dates as have room.
  const room = 11 * points.at(-1)[1].length + 20;
  let taken = Infinity;
  for (const [period, date] of points.toReversed()) {
    if (x(period) > taken - room) continue;
    taken = x(period);
    const anchor = period === last ? "end" : "middle";
    chart.append(
      shape("line", { x1: taken, x2: taken, y1: height - 20, y2: height - 15, stroke: "#5a6472" }),
      shape("text", { x: taken, y: height - 3, "text-anchor": anchor }, date),
    );
  }
  return chart;
}

function eventWords({ kind, what }) {
  return { failure: `${what} failed`, alarm: `alarm: ${what}` }[kind] ?? what;
}

// The newest first, with a run of one alarm on one line.
function eventLines(events) {
  const runs = [];
  for (const event of events.toReversed()) {
    const run = runs.at(-1);
    if (event.kind === "alarm" && run?.kind === "alarm" && run.what === event.what) {
      Object.assign(run, { count: run.count + 1, since: event.date });
    } else runs.push({ ...event, count: 1 });
  }
  return runs.map((run) => element(
    "li", { class: run.kind }, element("time", {}, run.date),
    element(
      "span", {}, element("bdi", {}, eventWords(run)),
      ...(run.since ? [`, ${run.count} times since `, element("span", { class: "whole" }, run.since)] : []),
    ),
  ));
}

function historyPanel(index, width) {
  const history = historyOf(index);
  const legend = history.lines.map(({ name, colour }) =>
    element("li", {}, element("i", { style: `color: ${colour}` }), element("bdi", {}, name)));
  const lines = eventLines(history.events);
  const list = element("ul", { class: "events" }, ...lines.slice(0, FIRST_EVENTS));
  const panel = [
    ...history.reasons.map(([job, reason]) =>
      element("p", { class: "reason" }, element("strong", {}, element("bdi", {}, job), ": "), reason)),
    element("h3", {}, histories.title), element("ul", { class: "legend" }, ...legend),
    riskChart(history, width), element("h3", {}, "History, the newest first"), list,
  ];
  const remark = (words) => element("p", { class: "quiet" }, words);
  if (!lines.length) panel.push(remark("No job, failure or alarm is on record."));
  if (lines.length > FIRST_EVENTS) {
    const earlier = `${grouped(lines.length - FIRST_EVENTS)} earlier`;
    const more = element("button", { class: "more" }, `Show ${earlier}`);
    const offer = element("div", {}, more, element("span", { class: "count on-paper" }, `And ${earlier}.`));
    more.onclick = () => { list.append(...lines.slice(FIRST_EVENTS)); offer.remove(); };
    panel.push(offer);
  }
  if (history.leftOut) panel.push(remark(`The ${grouped(history.leftOut)} oldest events are not on this page.`));
  return panel;
}
