// What is written over the map: the scale bar, the credit and names. It is laid out in pixels for each view.

const LABEL_REACHES = [14, 30, 50, 75, 105, 140];
const LABEL_DIRECTIONS = 16;
const LABEL_LETTERS = 22;
const MOST_LABELS = 6;
const MOST_PLACE_NAMES = 40;
const MOST_MARKS = 600;
const FOOT = 24;

function drawn(parent, tag, attributes, text = "") {
  const made = parent.appendChild(document.createElementNS(parent.namespaceURI, tag));
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.textContent = text;
  return made;
}

/** A box is [x, y, half its width, half its height]. A point is a box with no size. */
function overlap([x, y, across, up], [otherX, otherY, otherAcross = 0, otherUp = 0], gap = 0) {
  return Math.abs(x - otherX) < across + otherAcross + gap && Math.abs(y - otherY) < up + otherUp + gap;
}

/** Return the km that one unit of the map stands for, from left to right at a place. */
function kmAcross(x, y) {
  const { kind, km, origin, span } = data.map.scale;
  const [east, north] = [origin[0] + x * span, origin[1] + y * span];
  if (kind === "cylindrical") return km * Math.cos(north);
  const angle = Math.hypot(east, north);
  // An azimuthal equidistant map is true along its radii, and stretched across them.
  return angle ? (km * Math.hypot(east, (north * Math.sin(angle)) / angle)) / angle : km;
}

class Overlay {
  constructor() {
    const map = byId("map");
    const [svg, plot] = [map.querySelector(".main-svg"), map.querySelector(".nsewdrag")];
    const [left, top, width, height] = ["x", "y", "width", "height"].map((name) => Number(plot.getAttribute(name)));
    Object.assign(this, { width, height, across: map.layout.xaxis.range, up: map.layout.yaxis.range });
    this.pixels = width / (this.across[1] - this.across[0]);
    byId("overlay")?.remove();
    this.group = drawn(svg, "g", { id: "overlay", transform: `translate(${left} ${top})` });
    const [x, y] = data.map.places;
    const every = Math.ceil(x.length / MOST_MARKS);
    this.marks = x.flatMap((_, unit) => (unit % every || x[unit] === null ? [] : [this.place(x[unit], y[unit])]));
    this.boxes = [];
    this.leaders = [];
  }

  place(x, y) {
    return [(x - this.across[0]) * this.pixels, (this.up[1] - y) * this.pixels];
  }

  holds([x, y, across = 0, up = 0]) {
    return x >= across && x <= this.width - across && y >= up && y <= this.height - up;
  }

  drawFoot(hasCoasts) {
    const middle = ([low, high]) => (low + high) / 2;
    const kmPerPixel = kmAcross(middle(this.across), middle(this.up)) / this.pixels;
    const note = hasCoasts ? data.map.scale.credit : "Zoom out for coasts and borders";
    drawn(this.group, "text", { x: this.width - 4, y: this.height - 4, class: "credit" }, note);
    this.boxes.push([this.width / 2, this.height - FOOT / 2, this.width / 2, FOOT / 2]);
    const most = (kmPerPixel * this.width) / 4;
    if (!(most > 0)) return; // the view is beyond a pole
    const power = 10 ** Math.floor(Math.log10(most));
    const km = power * [5, 2, 1].find((step) => step === 1 || step * power <= most);
    const [length, y] = [km / kmPerPixel, this.height - 14];
    const where = kmPerPixel * this.width > data.map.scale.evenKm ? " at the centre" : "";
    drawn(this.group, "path", { id: "scale-bar", d: `M8,${y - 4}v4h${length}v-4` });
    drawn(this.group, "text", { id: "scale-text", x: 13 + length, y }, `${numberText(km)} km${where}`);
  }

  nameUnits(units) {
    const [x, y] = data.map.places;
    const spots = new Map(units.slice(0, MOST_LABELS).map((unit) => [unit, this.place(x[unit], y[unit])]));
    const lines = drawn(this.group, "g", { class: "leaders" });
    this.boxes.push(...[...spots.values()].map((spot) => [...spot, 5, 5]));
    for (const [unit, spot] of spots) {
      if (!this.holds(spot)) continue;
      const label = drawn(this.group, "g", { class: "label", "data-unit": unit });
      const backing = drawn(label, "rect", {});
      const rows = data.rows.names[unit].match(new RegExp(`\\S.{0,${LABEL_LETTERS}}(?=\\s|$)|\\S{1,${LABEL_LETTERS}}`, "gu"));
      const shown = rows.length > 2 ? [rows[0], `${rows[1]}…`] : rows;
      const texts = shown.map((row, at) => drawn(label, "text", { y: 12 * at - 6 * shown.length + 10 }, row));
      const half = [Math.max(...texts.map((text) => text.getComputedTextLength())) / 2 + 3, 6 * shown.length + 2];
      const { box, leader } = this.bestPlace(spot, half);
      const size = { x: -half[0], y: -half[1], width: 2 * half[0], height: 2 * half[1] };
      for (const [name, value] of Object.entries(size)) backing.setAttribute(name, value);
      label.setAttribute("transform", `translate(${box[0]} ${box[1]})`);
      drawn(lines, "path", { d: `M${spot}L${box.slice(0, 2)}` });
      this.boxes.push(box);
      this.leaders.push(...leader);
    }
  }

  bestPlace([x, y], [across, up]) {
    const within = (value, half, size) => Math.max(half + 1, Math.min(size - half - 1, value));
    const choices = LABEL_REACHES.flatMap((reach) =>
      Array.from({ length: LABEL_DIRECTIONS }, (_, turn) => {
        const angle = (2 * Math.PI * turn) / LABEL_DIRECTIONS;
        const [right, down] = [Math.cos(angle), Math.sin(angle)];
        const far = reach + Math.min(across / Math.abs(right), up / Math.abs(down));
        const box = [within(x + far * right, across, this.width), within(y + far * down, up, this.height), across, up];
        const leader = Array.from({ length: 20 }, (_, at) => [x + ((box[0] - x) * at) / 20, y + ((box[1] - y) * at) / 20]);
        const covered = (things, gap) => things.filter((thing) => overlap(box, thing, gap)).length;
        const passesUnder = this.boxes.some((other) => other[2] > 5 && leader.some((point) => overlap(other, point)));
        const crossings = covered(this.leaders, 1) + passesUnder;
        return { box, leader, cost: far / 30 + 2 * covered(this.marks, 5) + 20 * crossings + 1000 * covered(this.boxes, 2) };
      }),
    );
    return choices.reduce((best, choice) => (choice.cost < best.cost ? choice : best));
  }

  namePlaces(names) {
    const written = new Set();
    for (const { text, spots } of names) {
      if (written.has(text) || written.size === MOST_PLACE_NAMES) continue;
      const width = 6.3 * text.length;
      const roomy = spots.filter(([, , room]) => room * this.pixels > width);
      const boxes = roomy.map(([x, y]) => [...this.place(x, y), width / 2, 6]).filter((box) => this.holds(box));
      const isClear = (box, things, gap) => !things.some((thing) => overlap(box, thing, gap));
      const box = boxes.find((box) => isClear(box, this.boxes, 2) && isClear(box, this.marks, 5));
      if (!box) continue;
      drawn(this.group, "text", { x: box[0], y: box[1] + 4, class: "place" }, text);
      this.boxes.push(box);
      written.add(text);
    }
  }
}
