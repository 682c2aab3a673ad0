// A plan's moves and stock changes by region, as a bar for each. They take the place of a map.

function drawRegionMoves(moves) {
  const bodies = (moves ?? []).flatMap((rows, component) => {
    if (!rows.length) return [];
    const [body, heading] = [element("tbody"), element("tr")];
    const longest = Math.max(...rows.map((row) => row.value));
    heading.append(Object.assign(element("th", data.components[component], "text"), { colSpan: 3, scope: "rowgroup" }));
    body.append(heading);
    for (const row of rows) {
      const [line, cell, bar] = [element("tr"), element("td"), element("div", "", `bar ${row.kind}`)];
      bar.style.width = `${(100 * row.value) / longest}%`;
      cell.append(bar);
      line.append(element("td", row.title, "text"), element("td", row.text), cell);
      body.append(line);
    }
    return [body];
  });
  const said = bodies.length ? "Each component's bars have a scale of their own." : "Nothing moves.";
  byId("moves-note").textContent = moves ? said : "Choose a square point on the curve to see its moves.";
  byId("moves").replaceChildren(...bodies);
}
