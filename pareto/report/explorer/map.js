// The map of the units. Shapes carry every distinction that colours do.

const DASHES = ["solid", "dash", "dot", "dashdot"];
const MOST_LINES = 400;
const mapView = { named: [], hasCoasts: false };

function transferLines(transfers) {
  const [x, y] = data.map.places;
  const largest = [...transfers.shipping.keys()]
    .sort((one, other) => transfers.shipping[other] - transfers.shipping[one])
    .slice(0, MOST_LINES);
  return data.components.map((name, component) => {
    const rows = largest.filter((row) => transfers.component[row] === component);
    const along = (axis) => rows.flatMap((row) => [axis[transfers.from[row]], axis[transfers.to[row]], null]);
    const line = { color: SERIES[component % SERIES.length], width: 1, dash: DASHES[component % DASHES.length] };
    return { x: along(x), y: along(y), name: plain(name), uid: `c${component}`, mode: "lines", line, hoverinfo: "skip" };
  });
}

function baseMap() {
  const shown = data.map.layers.filter((layer) => mapView.hasCoasts || layer.name === "districts");
  const under = { type: "path", layer: "below", fillrule: "nonzero" };
  return shown.map(({ name, path, fill, line }) => ({ ...under, name, path, fillcolor: fill ?? "transparent", line }));
}

/** Write over the view that is drawn. Coasts go when it is so narrow that their errors would mislead. */
async function finishMap() {
  const { scale, names } = data.map;
  const overlay = new Overlay();
  const km = (scale?.km * Math.max(overlay.width, overlay.height)) / overlay.pixels;
  if (mapView.hasCoasts !== km >= scale?.leastKm) {
    mapView.hasCoasts = !mapView.hasCoasts;
    await Plotly.relayout("map", { shapes: baseMap() });
    return finishMap();
  }
  if (scale) overlay.drawFoot(mapView.hasCoasts);
  overlay.nameUnits(mapView.named);
  overlay.namePlaces(names);
}

/** `trend` is −1 for each unit that loses against the point compared with, 1 for each that gains, and otherwise 0. */
async function drawMap(detail, trend, named) {
  const [x, y] = data.map.places;
  mapView.named = named.filter((unit) => x[unit] !== null);
  const size = Math.max(4, Math.min(13, 130 / Math.sqrt(x.length)));
  const closed = new Set(detail.closed);
  const weakest = detail.values[data.components.length];
  const describe = (unit) => {
    const held = data.rows.columns.flatMap((title, at) => {
      const value = detail.values[at][unit];
      return value === null ? [] : [`${title}: ${numberText(value)}`];
    });
    return [data.rows.names[unit], ...(closed.has(unit) ? ["Closed"] : held)].map(plain).join("<br>");
  };
  const unshaded = { x: RED, "circle-open": INK };
  const isCounted = (unit) => closed.has(unit) || weakest[unit] !== null;
  const group = (name, symbol, belongs) => {
    const units = [...x.keys()].filter((unit) => x[unit] !== null && belongs(unit));
    const shade = { color: units.map((unit) => weakest[unit]), coloraxis: "coloraxis" };
    const colour = symbol in unshaded ? { color: unshaded[symbol] } : shade;
    const marker = { symbol, size, line: { color: INK, width: 0.7 }, ...colour };
    const points = units.map((unit) => ({ x: x[unit], y: y[unit] }));
    const more = { uid: symbol, hoverinfo: "text", text: units.map(describe), customdata: units, cliponaxis: true };
    // The legend gets a trace of its own, so that it shows the shape and not some unit's colour.
    const key = marks([{ x: null, y: null }], name, { symbol, size: 9, color: unshaded[symbol] ?? INK });
    const both = [marks(points, name, marker, { ...more, showlegend: false }), key];
    return units.length ? both.map((trace) => ({ ...trace, legendgroup: symbol })) : [];
  };
  const traces = [
    ...(detail.transfers ? transferLines(detail.transfers) : []),
    ...group("Neither", "circle", (unit) => !closed.has(unit) && isCounted(unit) && !trend[unit]),
    ...group("Not counted", "circle-open", (unit) => !isCounted(unit)),
    ...group("Gains", "triangle-up", (unit) => !closed.has(unit) && trend[unit] > 0),
    ...group("Loses", "triangle-down", (unit) => !closed.has(unit) && trend[unit] < 0),
    ...group("Closed", "x", (unit) => closed.has(unit)),
  ];
  const colorbar = { title: { text: "Weakest share (%)", side: "right" }, thickness: 9, len: 0.7, outlinewidth: 0 };
  const more = {
    xaxis: { visible: false, range: [...data.map.home[0]] },
    yaxis: { visible: false, range: [...data.map.home[1]], scaleanchor: "x" },
    shapes: baseMap(),
    coloraxis: { colorscale: "Cividis", cmin: 0, cmax: 100, colorbar },
    margin: { l: 0, r: 0, t: 0, b: 48 },
    // On a touch screen a drag must scroll the page until the reader has zoomed in.
    dragmode: byId("map").dataset.zoomed || !matchMedia("(pointer: coarse)").matches ? "pan" : false,
    uirevision: "kept",
    showlegend: true,
  };
  const { xaxis, yaxis } = byId("map").layout ?? {};
  if (xaxis) Object.assign(more, { xaxis, yaxis });
  await Plotly.react("map", traces, layout(more), { ...SETTINGS, scrollZoom: true, doubleClick: false });
  await finishMap();
}

/** Scale the map's view about its centre, and shift it by shares of its width and height. */
function moveMap(scale, across = 0, up = 0) {
  const moved = ([low, high], shift) => {
    const centre = (low + high) / 2 + shift * (high - low);
    return [centre - (scale * (high - low)) / 2, centre + (scale * (high - low)) / 2];
  };
  const { xaxis, yaxis } = byId("map").layout;
  byId("map").dataset.zoomed = "yes";
  const view = { "xaxis.range": moved(xaxis.range, across), "yaxis.range": moved(yaxis.range, up) };
  Plotly.relayout("map", { ...view, dragmode: "pan" });
}

function wireMap(onUnit) {
  const [closer, step] = [0.6, 0.2];
  const keys = {
    "+": [closer],
    "=": [closer],
    "-": [1 / closer],
    ArrowLeft: [1, -step],
    ArrowRight: [1, step],
    ArrowUp: [1, 0, step],
    ArrowDown: [1, 0, -step],
  };
  byId("zoom-in").onclick = () => moveMap(closer);
  byId("zoom-out").onclick = () => moveMap(1 / closer);
  byId("zoom-all").onclick = () => {
    delete byId("map").dataset.zoomed;
    Plotly.relayout("map", { "xaxis.range": [...data.map.home[0]], "yaxis.range": [...data.map.home[1]] });
  };
  byId("map").on("plotly_doubleclick", byId("zoom-all").onclick);
  // While the view is moving, a scale bar that stayed would be wrong.
  byId("map").on("plotly_relayouting", () => byId("overlay")?.remove());
  byId("map").on("plotly_relayout", finishMap);
  byId("map").onkeydown = (event) => {
    if (!keys[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    moveMap(...keys[event.key]);
  };
  byId("map").on("plotly_click", (event) => onUnit(event.points[0].customdata));
}
