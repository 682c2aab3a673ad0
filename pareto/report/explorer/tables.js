// Tables that sort and search. Every cell is set as text, so a name is never read as markup.

const PAGE_ROWS = 100;
const byId = (id) => document.getElementById(id);
const collator = new Intl.Collator(undefined, { numeric: true });
const small = new Intl.NumberFormat("en", { maximumSignificantDigits: 4 });
const large = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });

function numberText(value) {
  return (Math.abs(value) >= 1000 ? large : small).format(value).replace("-", "−");
}

function signedText(value, text = numberText) {
  return (value > 0 ? "+" : "") + text(value);
}

/** Return a format that lines a column up, and leaves figures too small for it their own digits. */
function columnText(values) {
  const largest = values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  const whole = values.every((value) => Number.isInteger(value ?? 0));
  const decimals = whole ? 0 : Math.max(0, Math.min(12, 3 - Math.floor(Math.log10(largest))));
  const fixed = new Intl.NumberFormat("en", { minimumFractionDigits: decimals, maximumFractionDigits: decimals });
  const tooSmall = (value) => value && Math.abs(value) < 10 ** -decimals;
  return (value) => (tooSmall(value) ? String(Number(value.toPrecision(1))) : fixed.format(value)).replace("-", "−");
}

/** Return how far a value is from another, and 0 where only rounding parts them. */
function difference(value, other, rounding = 2e-6) {
  return Math.abs(value - other) <= rounding * Math.max(Math.abs(value), Math.abs(other)) ? 0 : value - other;
}

function element(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

/** A column is {title, values, text?, changes?, regions?}. `changes` are shown beside the values, and `regions` are searched. */
class Table {
  constructor(id, noun) {
    Object.assign(this, { id, noun, sorted: null, rising: true, most: PAGE_ROWS });
    byId(`${id}-more`).onclick = () => {
      this.most += 5 * PAGE_ROWS;
      this.draw();
    };
  }

  show(columns, note, wanted = () => true) {
    Object.assign(this, { columns, note, wanted });
    const titles = JSON.stringify(columns.map((column) => column.title));
    // The headings are kept while they can be, since one of them may have the keyboard's focus.
    if (titles !== this.titles) this.drawHeadings();
    this.titles = titles;
    this.draw();
  }

  drawHeadings() {
    const row = element("tr");
    this.columns.forEach((column, at) => {
      const button = Object.assign(element("button", column.title), { type: "button" });
      button.onclick = () => {
        this.rising = this.sorted === at ? !this.rising : Boolean(column.text);
        this.sorted = at;
        this.draw();
      };
      row.appendChild(Object.assign(element("th", "", column.text ? "text" : ""), { scope: "col" })).append(button);
    });
    byId(this.id).tHead.replaceChildren(row);
  }

  matchingRows() {
    const sought = byId("search").value.trim().toLowerCase();
    const texts = this.columns.flatMap((column) => (column.text ? [column.values, column.regions ?? []] : []));
    const matches = (row) => texts.some((values) => values[row]?.toLowerCase().includes(sought));
    const rows = [...this.columns[0].values.keys()].filter((row) => this.wanted(row) && matches(row));
    const column = this.columns[this.sorted];
    if (!column) return rows;
    const keys = (byId("by-change").checked && column.changes) || column.values;
    const compare = column.text ? collator.compare : (one, other) => one - other;
    return rows.sort((one, other) => (this.rising ? 1 : -1) * compare(keys[one], keys[other]));
  }

  draw() {
    const table = byId(this.id);
    const rows = this.matchingRows();
    const formats = this.columns.map((column) => column.text || columnText(column.values));
    const lines = rows.slice(0, this.most).map((row) => {
      const line = element("tr");
      line.append(...this.columns.map((column, at) => Table.cell(column, row, formats[at])));
      return line;
    });
    table.tBodies[0].replaceChildren(...lines);
    [...table.tHead.rows[0].cells].forEach((cell, at) => {
      cell.setAttribute("aria-sort", at !== this.sorted ? "none" : this.rising ? "ascending" : "descending");
    });
    const counted = `${large.format(rows.length)} of ${large.format(this.columns[0].values.length)} ${this.noun}`;
    const cut = rows.length > this.most ? `, the first ${large.format(this.most)} shown` : "";
    byId(`${this.id}-note`).textContent = `${counted}${cut}. ${this.note}`;
    byId(`${this.id}-more`).hidden = rows.length <= this.most;
  }

  static cell(column, row, format) {
    if (column.text) return element("td", column.values[row], "text");
    if (column.values[row] === null) return element("td", "not counted");
    const change = column.changes?.[row];
    const cell = element("td", format(column.values[row]), change > 0 ? "more" : change < 0 ? "less" : "");
    if (column.changes) cell.append(element("small", change ? ` ${signedText(change, format)}` : ""));
    return cell;
  }
}

/** Save a table as CSV. `safe` holds the names that a spreadsheet would run. */
function download(name, headers, columns, safe) {
  const guarded = new Map(safe);
  const field = (value) => {
    if (typeof value === "number") return String(value);
    const text = guarded.get(value) ?? value;
    return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  };
  const lines = columns[0].values.map((_, row) => columns.map((column) => field(column.values[row])).join(","));
  // Without the byte order mark, spreadsheets on Windows read the file in the local code page.
  const file = new Blob(["\ufeff", [headers.join(","), ...lines, ""].join("\n")], { type: "text/csv" });
  const link = Object.assign(element("a"), { href: URL.createObjectURL(file), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
