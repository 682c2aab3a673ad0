// Which point is shown, and against which. Every value comes from the data; the page only subtracts to compare.

const rowsTable = new Table("rows", data.rows.noun);
const transfersTable = new Table("transfers", "transfers");
const changesTable = new Table("changes", "stock changes");
const view = { curve: null, chosen: null, hovered: null, pinned: null, drawn: 0 };
const unpacked = new Map();
const optionButtons = document.querySelectorAll("#options button");

/** Return a point's units or variables, which are stored compressed; or null if they were left out. */
async function detailOf(point) {
  const packed = point && data.details[point.detail];
  if (!packed) return null;
  if (!unpacked.has(point.detail)) {
    const bytes = Uint8Array.from(atob(packed), (letter) => letter.charCodeAt(0));
    const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
    unpacked.set(point.detail, new Response(stream).json());
  }
  return unpacked.get(point.detail);
}

/** Return the point to compare with, and what to call it. A model has no today, so its neighbour serves. */
function reference(point) {
  if (view.pinned) return [view.pinned, "the pinned point"];
  if (data.today) return [data.today, "today"];
  const at = view.curve.points.indexOf(point);
  return at ? [view.curve.points[at - 1], "the previous point"] : [view.curve.points[1] ?? point, "the next point"];
}

/** A share of the stock has no value to subtract. */
function changeText(here, there) {
  if (!there || here.value === null) return "";
  const change = difference(here.value, there.value, 1e-9);
  if (!here.suffix) return signedText(change, (value) => numberText(Number(value.toPrecision(3))));
  return signedText(change * here.scale, (value) => numberText(Number(value.toFixed(Math.abs(value) < 1 ? 2 : 1)))) + here.suffix;
}

function drawTotals(point, other, otherName) {
  const heading = element("tr");
  const short = otherName.replace(/^the | point$/g, "");
  const titles = ["This point", short[0].toUpperCase() + short.slice(1), "Change"];
  heading.append(element("td"), ...titles.map((title) => element("th", title)));
  const lines = Object.entries(point.totals).map(([key, here]) => {
    const there = other.totals[key];
    const line = element("tr");
    const value = element("td", here.text);
    line.dataset.total = key;
    value.dataset.value = here.value ?? "";
    line.append(Object.assign(element("th", here.title, "text"), { scope: "row" }), value);
    line.append(element("td", there?.text ?? ""), element("td", (other === data.today && here.change) || changeText(here, there)));
    return line;
  });
  byId("totals").tHead.replaceChildren(heading);
  byId("totals").tBodies[0].replaceChildren(...lines);
  byId("point-title").textContent = point.title;
}

function drawWords(point) {
  const topics = [...point.about, ...(view.pinned ? [["Pinned", view.pinned.title]] : [])];
  byId("about").replaceChildren(...topics.flatMap(([topic, text]) => [element("dt", topic), element("dd", text)]));
  const isHeld = Boolean(data.details[point.detail]);
  const result = point.planned ? "For this plan's files, run" : "Transfers are not worked out here. For those that lead to this allocation, run";
  byId("result").textContent = point.result ?? result;
  const commands = { command: (isHeld || !data.today) && point.command, "search-command": !(isHeld && point.planned) && point.search };
  for (const [id, command] of Object.entries(commands)) {
    byId(id).textContent = command || "";
    byId(id).parentElement.hidden = !command;
  }
}

/** Compare each unit with `other`: −1 if it lost something that it is short of, else 1 if a shortfall fell, else 0. */
function trends(detail, other) {
  const hasLess = (one, two, unit) =>
    data.rows.needs.some((needs, at) => difference(one.values[at][unit], Math.min(two.values[at][unit], needs[unit])) < 0);
  return data.rows.names.map((_, unit) => (hasLess(detail, other, unit) ? -1 : Number(hasLess(other, detail, unit))));
}

/** Fill the table of units or variables. */
function drawRows(detail, other, otherName) {
  const { names, regions, columns: titles } = data.rows;
  const numbers = titles.map((title, at) => {
    const values = detail.values[at];
    return { title, values, changes: other && values.map((value, row) => difference(value, other.values[at][row])) };
  });
  const texts = [{ title: data.rows.heading, values: names, text: true }];
  if (regions) texts.push({ title: "Region", values: regions, text: true });
  if (detail.closed) {
    const [now, then] = [new Set(detail.closed), new Set((other ?? detail).closed)];
    const state = (row) => (now.has(row) ? (then.has(row) ? "closed" : "closes") : then.has(row) ? "opens" : "open");
    texts.push({ title: "State", values: names.map((_, row) => state(row)), text: true });
  }
  const differs = (row) => numbers.some((column) => column.changes?.[row]);
  const note = other ? `Small figures are changes from ${otherName}.` : `This file has only the totals of ${otherName}.`;
  rowsTable.show([...texts, ...numbers], note, (row) => !byId("differing").checked || !other || differs(row));
}

function named(title, indices, names) {
  const regions = names === data.rows.names && data.rows.regions ? indices.map((at) => data.rows.regions[at]) : null;
  return { title, values: indices.map((at) => names[at]), text: true, regions };
}

/** Save orders with the columns that `pareto solve` writes and any distance, under the name of the chosen point. */
function saveOrders(kind, orders) {
  const title = view.curve.key === "options" ? view.chosen.title : `${view.curve.tab} ${view.chosen.title}`;
  const name = `${kind}_${title.replace("(suggested)", "").replace("%", " percent").match(/[\w']+/g).join("_").replaceAll("'", "")}.csv`;
  const names = { component: data.component_keys, unit: data.rows.names, from: data.rows.names, to: data.rows.names };
  const columns = Object.entries(orders).map(([key, values]) => (names[key] ? named(key, values, names[key]) : { values }));
  download(name, Object.keys(orders), columns, data.guarded);
}

function drawTransfers(transfers) {
  const columns = [
    named("What", transfers.component, data.components),
    named("From", transfers.from, data.rows.names),
    named("To", transfers.to, data.rows.names),
    { title: "Amount", values: transfers.amount },
    ...(transfers.distance ? [{ title: data.distance, values: transfers.distance }] : []),
  ];
  transfersTable.show(columns, "The file has them all.");
  byId("download").onclick = () => saveOrders("transfers", transfers);
}

function drawStockChanges(changes) {
  const columns = [
    named("What", changes.component, data.components),
    named(data.rows.heading, changes.unit, data.rows.names),
    { title: "Amount", values: changes.amount },
    { title: data.rows.columns.at(-2), values: changes.cost },
  ];
  changesTable.show(columns, "The file has them all.");
  byId("download-changes").onclick = () => saveOrders("stock_changes", changes);
}

async function draw() {
  const turn = ++view.drawn;
  const point = view.hovered ?? view.chosen;
  const [other, otherName] = reference(point);
  const { points } = view.curve;
  const at = points.indexOf(view.chosen);
  document.body.setAttribute("aria-busy", "true");
  drawTotals(point, other, otherName);
  drawWords(point);
  drawFilter();
  drawCurve(view.curve, point, view.pinned);
  byId("curve").setAttribute("aria-valuemax", points.length);
  byId("curve").setAttribute("aria-valuenow", at + 1);
  byId("curve").setAttribute("aria-valuetext", view.chosen.spoken);
  byId("previous").setAttribute("aria-disabled", at === 0);
  byId("next").setAttribute("aria-disabled", at === points.length - 1);
  byId("pin").setAttribute("aria-pressed", view.pinned === view.chosen);
  byId("unpin").hidden = !view.pinned;
  optionButtons.forEach((button, at) => button.setAttribute("aria-pressed", data.curves[0].points[at] === view.chosen));

  const [detail, otherDetail] = await Promise.all([detailOf(point), detailOf(other)]);
  if (turn !== view.drawn) return; // the reader has moved on
  byId("left-out").hidden = Boolean(detail);
  byId("details").hidden = !detail;
  byId("stock").hidden = !detail?.stock_changes?.amount.length;
  byId("orders").hidden = !detail?.transfers;
  if (data.map) byId("map").style.visibility = detail ? "" : "hidden";
  if (data.by_region) drawRegionMoves(detail?.region_moves);
  if (detail) {
    drawRows(detail, otherDetail, otherName);
    if (detail.transfers) drawTransfers(detail.transfers);
    if (detail.stock_changes) drawStockChanges(detail.stock_changes);
    if (data.map) await drawPlaces(detail, trends(detail, otherDetail ?? detail), otherName, point.named);
  }
  if (turn === view.drawn) document.body.setAttribute("aria-busy", "false");
}

function drawFilter() {
  const sought = byId("search").value.trim();
  byId("filter").classList.toggle("on", Boolean(sought));
  byId("filtered").textContent = sought && `The tables show only the rows that match “${sought}”.`;
  byId("clear").hidden = !sought;
}

async function drawPlaces(detail, trend, otherName, units) {
  const moves = detail.transfers?.amount.length;
  const lines = moves > MOST_LINES ? ` Lines are the ${MOST_LINES} transfers that ship most.` : " Lines are transfers.";
  byId("map-note").textContent = `Shapes compare each unit with ${otherName}.${moves ? lines : ""}`;
  const first = !byId("map").layout;
  await drawMap(detail, trend, units);
  if (!first) return;
  wireMap((unit) => {
    const name = data.rows.names[unit];
    byId("search").value = byId("search").value === name ? "" : name;
    draw();
  });
}

function choose(at) {
  const { points } = view.curve;
  view.chosen = points[Math.max(0, Math.min(points.length - 1, at))];
  view.hovered = null;
  view.curve.start = points.indexOf(view.chosen);
  // The address keeps the choice through a reload. A page that is shown inline has no address of its own.
  if (location.protocol !== "about:") history.replaceState(null, "", `#${view.curve.key}-${view.curve.start + 1}`);
  draw();
}

function hover(point) {
  if (point === view.hovered) return;
  view.hovered = point;
  draw();
}

function showCurve(key, at) {
  view.curve = data.curves.find((curve) => curve.key === key);
  for (const button of byId("curves").children) button.setAttribute("aria-pressed", button.dataset.curve === key);
  byId("curve-title").textContent = view.curve.title;
  byId("curve-note").textContent = view.curve.note;
  choose(at ?? view.curve.start);
}

function showAddress() {
  const [, key, number] = location.hash.match(/^#(\w+)-(\d+)$/) ?? [];
  if (data.curves.some((curve) => curve.key === key)) showCurve(key, number - 1);
  else showCurve(data.curves[0].key);
}

function pin(point) {
  view.pinned = point;
  byId("differing").checked = Boolean(point);
  draw();
}

function onKey(event) {
  const at = view.curve.start;
  const moves = { ArrowLeft: at - 1, ArrowDown: at - 1, ArrowRight: at + 1, ArrowUp: at + 1, Home: 0, End: Infinity };
  const mine = event.target === byId("curve");
  const sideways = ["ArrowLeft", "ArrowRight"].includes(event.key) && !event.target.closest("input, #map, .scroll");
  if (!(event.key in moves) || !(mine || sideways) || event.altKey || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  choose(moves[event.key]);
}

/** Return the index of the point nearest to the pointer, measured on the screen. */
function nearest(event) {
  const box = byId("curve").querySelector(".nsewdrag").getBoundingClientRect();
  const [[left, right], [bottom, top]] = view.curve.ranges;
  const distances = view.curve.points.map((point) => {
    const across = box.left + (box.width * (point.x - left)) / (right - left);
    const down = box.bottom - (box.height * (point.y - bottom)) / (top - bottom);
    return Math.hypot(event.clientX - across, event.clientY - down);
  });
  return distances.indexOf(Math.min(...distances));
}

showAddress();
window.onhashchange = showAddress;
optionButtons.forEach((button, at) => (button.onclick = () => showCurve("options", at)));
byId("clear").onclick = () => {
  byId("search").value = "";
  draw();
};
for (const button of byId("curves").children) button.onclick = () => showCurve(button.dataset.curve);
byId("curves").hidden = data.curves.length < 2;
byId("curve").onpointermove = (event) => event.pointerType === "touch" || hover(view.curve.points[nearest(event)]);
byId("curve").onpointerleave = () => hover(null);
byId("curve").onclick = (event) => choose(nearest(event));
byId("previous").onclick = () => choose(view.curve.start - 1);
byId("next").onclick = () => choose(view.curve.start + 1);
byId("pin").onclick = () => pin(view.pinned === view.chosen ? null : view.chosen);
byId("unpin").onclick = () => {
  pin(null);
  byId("pin").focus();
};
for (const id of ["search", "differing", "by-change"]) byId(id).oninput = draw;
document.addEventListener("keydown", onKey);
