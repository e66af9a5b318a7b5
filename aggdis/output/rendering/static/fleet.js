// Sorts and filters the fleet's tables, which are complete in the page and readable without this.
// It follows history.js in one script.

const MORE_ROWS = 100;
const byName = new Intl.Collator(undefined, { numeric: true }).compare; // P-9 before P-10.
const folded = (text) => text.normalize("NFKC").toLowerCase();
const filter = document.getElementById("filter");

function entryOf(row) {
  return { row, text: folded([...row.cells].map((cell) => cell.textContent).join(" ")) };
}

class FleetTable {
  constructor(box) {
    this.box = box;
    this.body = box.querySelector("tbody");
    this.headings = [...box.querySelectorAll("th")];
    this.numbers = this.headings.filter((heading) => heading.classList.contains("number"));
    this.entries = this.asListed = [...this.body.rows].map(entryOf);
    this.total = Number(box.dataset.count);
    this.limit = Number(box.dataset.shown);
    this.more = element("button", { class: "more" });
    this.more.onclick = () => { this.limit += MORE_ROWS; this.complete().show(); };
    this.count = element("span", { class: "count", role: "status" });
    box.after(element("div", {}, this.more, this.count));
    for (const heading of this.headings) {
      heading.dataset.heading = heading.textContent;
      heading.replaceChildren(element("button", {}, heading.textContent));
      heading.onclick = () => this.sort(heading);
    }
    this.show();
  }

  // Takes in the rows after the first, which the page holds as markup with users' text escaped.
  complete() {
    const rest = this.box.querySelector("noscript");
    if (rest) {
      const parsed = Object.assign(element("template"), { innerHTML: rest.textContent }).content;
      for (const row of parsed.querySelectorAll("tbody tr")) this.asListed.push(entryOf(this.body.appendChild(row)));
      rest.remove();
    }
    return this;
  }

  // Numbers start with the largest and names with A. A third click restores the list's own order.
  sort(heading) {
    const [column, place] = [this.headings.indexOf(heading), this.numbers.indexOf(heading)];
    const turns = place < 0 ? ["ascending", "descending"] : ["descending", "ascending"];
    const way = turns[turns.indexOf(heading.getAttribute("aria-sort")) + 1];
    for (const other of this.headings) other.removeAttribute("aria-sort");
    this.entries = this.complete().asListed;
    if (way) {
      heading.setAttribute("aria-sort", way);
      for (const entry of this.entries) {
        const { cells, dataset } = entry.row;
        entry.key = place < 0 ? cells[column].textContent : Number(dataset.numbers.split(" ")[place]);
      }
      const [sign, compare] = [way === "ascending" ? 1 : -1, place < 0 ? byName : (a, b) => a - b];
      this.entries = this.entries.toSorted((a, b) => sign * compare(a.key, b.key));
    }
    this.body.replaceChildren();
    for (const { row, panel } of this.entries) this.body.append(row, ...(panel ? [panel] : []));
    this.show();
  }

  show() {
    const { words, part, risk } = filter.elements;
    const sought = folded(words.value).split(/\s+/).filter(Boolean);
    if (sought.length || part.value || risk.value) this.complete();
    let matches = 0;
    this.shown = [];
    for (const entry of this.entries) {
      const { dataset } = entry.row;
      const fits = sought.every((word) => entry.text.includes(word))
        && (!part.value || dataset.part === part.value) && Number(dataset.risk) >= Number(risk.value);
      matches += fits;
      for (const row of [entry.row, entry.panel].filter(Boolean)) {
        row.hidden = !fits;
        row.classList.toggle("later", matches > this.limit);
      }
      if (fits && matches <= this.limit) this.shown.push(entry);
    }
    for (const entry of this.shown) if (!entry.button) this.prepare(entry);
    this.tell(matches + this.total - this.entries.length, [
      words.value.trim() && `“${words.value.trim()}”`,
      part.value && part.selectedOptions[0].text,
      risk.value && `a risk of at least ${risk.selectedOptions[0].text}`,
    ].filter(Boolean));
  }

  // Also on paper, so that a filtered list is not taken for the whole.
  tell(matches, conditions) {
    const [all, unseen] = [grouped(this.total), matches - this.shown.length];
    const where = this.box.classList.contains("in-full") ? "on-screen" : "";
    this.box.hidden = !matches;
    this.more.hidden = !unseen;
    this.more.textContent = `Show ${Math.min(unseen, MORE_ROWS)} more`;
    this.count.replaceChildren(
      conditions.length ? `Filtered by ${conditions.join(", ")}: ${grouped(matches)} of ${all}. ` : "",
      unseen ? element("span", { class: where }, `The first ${grouped(this.shown.length)} of ${grouped(matches)} are shown.`) : "",
    );
  }

  // Only rows that come into view get their button, their headings for a phone, and unbroken dates.
  prepare(entry) {
    const { cells } = entry.row;
    entry.button = element("button", { "aria-expanded": false, title: "History and risk over time" }, cells[0].textContent);
    entry.button.onclick = () => unpackHistories().then(() => this.open(entry, !entry.panel));
    cells[0].replaceChildren(entry.button);
    for (const heading of this.headings.slice(1, -1)) {
      const isJob = heading.cellIndex === 1 && !this.numbers.includes(heading);
      if (!isJob) cells[heading.cellIndex].dataset.heading = heading.textContent;
    }
    const evidence = cells[cells.length - 1];
    const pieces = evidence.textContent.split(/(\d{4}-\d\d-\d\d)/);
    evidence.replaceChildren(...pieces.map((text, at) => (at % 2 ? element("span", { class: "whole" }, text) : text)));
  }

  open(entry, isOpen) {
    entry.panel?.remove();
    entry.panel = null;
    entry.button.setAttribute("aria-expanded", isOpen);
    if (!isOpen) return;
    const panel = historyPanel(entry.row.dataset.asset, Math.max(this.box.clientWidth - 24, 280));
    entry.panel = element("tr", { class: "history" }, element("td", { colspan: this.headings.length }, ...panel));
    entry.row.after(entry.panel);
  }
}

const tables = [...document.querySelectorAll(".fleet")].map((box) => new FleetTable(box));
filter.hidden = false;
filter.oninput = filter.onchange = () => tables.forEach((table) => table.show());
filter.onsubmit = (event) => event.preventDefault();
onbeforeprint = () => tables.find((table) => table.box.classList.contains("in-full"))?.complete().show();
filter.elements.print.onclick = () => print();
filter.elements.histories.onclick = async ({ target }) => {
  await unpackHistories();
  const isOpen = target.getAttribute("aria-pressed") === "false";
  target.setAttribute("aria-pressed", isOpen);
  target.textContent = `${isOpen ? "Close" : "Open"} histories`;
  for (const table of tables) for (const entry of table.entries) if (entry.panel) table.open(entry, false);
  const first = tables.find((table) => table.shown.length);
  if (isOpen) first?.shown.forEach((entry) => first.open(entry, true));
};
