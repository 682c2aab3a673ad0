// The curve, and what the map shares with it. Shapes carry every distinction that colours do.

const data = JSON.parse(byId("data").textContent);
const { BLUE, ORANGE, RED, INK, FAINT, SERIES } = data.colours;
const SETTINGS = { displayModeBar: false, responsive: true, showTips: false };

/** Plotly reads tags and $mathematics$ in its text, so names are escaped. */
function plain(text) {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;").replaceAll("$", "&#36;");
}

function layout(more) {
  const font = { family: getComputedStyle(document.body).fontFamily, size: 12, color: INK };
  const legend = { orientation: "h", x: 0, y: 0, yref: "container", yanchor: "bottom", tracegroupgap: 0, font: { size: 11 } };
  return { font, legend, hovermode: "closest", hoverlabel: { bgcolor: "#fff", font }, ...more };
}

function marks(points, name, marker, more = {}) {
  const [x, y] = [points.map((point) => point.x), points.map((point) => point.y)];
  return { x, y, name, marker, mode: "markers", hoverinfo: "skip", cliponaxis: false, ...more };
}

function drawCurve(curve, shown, pinned) {
  const { points } = curve;
  const traces = [];
  if (curve.joins.length) {
    const [x, y] = curve.joins;
    traces.push({ x, y, mode: "lines", line: { color: BLUE, width: 1 }, hoverinfo: "skip", showlegend: false });
  }
  for (const { name, colour, dash, path } of curve.lines) {
    const line = { color: colour, width: 1.6, dash };
    traces.push({ x: path[0], y: path[1], name, mode: "lines", line, hoverinfo: "skip" });
  }
  const bounds = points.flatMap((point) => point.bound ?? []);
  traces.push(marks(bounds, "Bound", { symbol: "line-ew", size: 8, line: { color: RED, width: 1.5 } }));
  const allocations = points.filter((point) => !point.planned);
  const plans = points.filter((point) => point.planned);
  const dot = { color: BLUE, size: 7 };
  const square = { color: BLUE, size: 10, symbol: "square", line: { color: "#fff", width: 1 } };
  traces.push(marks(allocations, curve.today ? "Allocation" : "Solution", dot));
  traces.push(marks(plans, "Has a plan", square));
  // Each option has a trace of its own, so that where marks overlap, the upper one hides the other's letter.
  for (const point of [...points, shown].filter((each) => each.letter)) {
    const letter = { mode: "markers+text", text: point.letter, textfont: { color: "#fff", weight: 700 } };
    traces.push(marks([point], "", { ...square, size: 19 }, { ...letter, showlegend: false }));
  }
  const diamond = { color: ORANGE, size: 11, symbol: "diamond", line: { color: INK, width: 1 } };
  traces.push(marks(curve.today ? [curve.today] : [], "Today", diamond));
  const frame = { color: RED, size: 30, symbol: "square-open", line: { width: 2 } };
  traces.push(marks(points.includes(pinned) ? [pinned] : [], "Pinned", frame));
  traces.push(marks([shown], "Chosen", { color: INK, size: shown.letter ? 31 : 18, symbol: "circle-open", line: { width: 2 } }));

  const axis = (title, range) => ({
    title: { text: plain(title), standoff: 6 },
    range: [...range],
    fixedrange: true,
    automargin: true,
    zeroline: false,
    gridcolor: FAINT,
    exponentformat: "B",
    nticks: 7,
  });
  const xaxis = { ...axis(curve.across, curve.ranges[0]), ...(curve.tick ? { dtick: curve.tick } : {}) };
  const yaxis = axis(curve.up, curve.ranges[1]);
  const margin = { l: 52, r: 10, t: 8, b: 84 };
  // The page itself follows the pointer, so that a click or a tap anywhere takes the nearest point.
  const passive = { hovermode: false, dragmode: false };
  return Plotly.react("curve", traces, layout({ xaxis, yaxis, margin, showlegend: true, ...passive }), SETTINGS);
}
