"use strict";

const all = (selector, root = document) => [...root.querySelectorAll(selector)];
const collator = new Intl.Collator(undefined, { numeric: true });
const lower = (text) => text.normalize("NFC").toLowerCase();
const bare = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").normalize("NFC");

/** The reference and hypothesis tokens of an alignment's column; an absent one is empty. */
const sides = (column) => (column.children.length ? [...column.children] : [column, column]).map((e) => e.textContent);
const columns = (row) => all(".aligned > span", row);

/** What a search looks through: each cell, but an alignment as its two sentences, and no word's examples. */
function searchable(row) {
  const texts = [...row.cells].filter((cell) => !cell.matches(".n, .examples")).flatMap((cell) => {
    if (!cell.querySelector(".aligned")) return cell.textContent;
    const pairs = columns(cell).map(sides);
    const space = cell.querySelector(".aligned.char") ? "" : " ";
    return [0, 1].map((side) => pairs.map((pair) => pair[side]).filter(Boolean).join(space));
  });
  const exact = lower(texts.join("\n"));
  return { exact, bare: bare(exact) };
}

/** A table that sorts by any column, and shows the first few of the rows that match. */
class Listing {
  constructor(table) {
    this.table = table;
    this.rows = [...table.tBodies[0].rows];
    this.texts = new Map();
    this.query = "";
    this.picks = null;
    this.limit = Number(table.dataset.rows);
    this.status = Object.assign(document.createElement("p"), { className: "status soft" });
    this.more = Object.assign(document.createElement("button"), { textContent: "Show more" });
    this.more.onclick = () => this.show({ limit: this.limit * 5 });
    table.parentElement.after(this.status);
    for (const heading of all("th", table)) {
      const button = document.createElement("button");
      button.append(...heading.childNodes);
      heading.append(button);
      heading.onclick = () => this.sort(heading);
    }
    this.show();
  }

  sort(heading) {
    const numeric = heading.matches(".n");
    const descending = heading.hasAttribute("aria-sort") ? heading.getAttribute("aria-sort") === "ascending" : numeric;
    for (const other of all("th", this.table)) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", descending ? "descending" : "ascending");
    const keyed = this.rows.map((row) => {
      const text = row.cells[heading.cellIndex].textContent.trim();
      return [numeric ? parseFloat(text.replaceAll(",", "")) || 0 : text, row];
    });
    const compare = numeric ? (a, b) => a - b : collator.compare;
    this.rows = keyed.sort(([a], [b]) => (descending ? compare(b, a) : compare(a, b))).map(([, row]) => row);
    this.show();
  }

  /** A query without accents or vowel signs matches text with any. */
  matcher() {
    const query = lower(this.query).trim().replace(/\s+/g, " ");
    const form = bare(query) === query ? "bare" : "exact";
    return (row) => {
      if (this.picks && !this.picks(row)) return false;
      if (!query) return true;
      if (!this.texts.has(row)) this.texts.set(row, searchable(row));
      return this.texts.get(row)[form].includes(query);
    };
  }

  show(changes) {
    Object.assign(this, changes);
    const found = this.rows.filter(this.matcher());
    const shown = found.slice(0, this.limit);
    this.table.tBodies[0].replaceChildren(...shown);
    const narrowed = found.length < this.rows.length;
    this.status.textContent = found.length ? `${shown.length} of ${found.length}${narrowed ? " matching" : ""} ` : "Nothing matches.";
    if (shown.length < found.length) this.status.append(this.more);
    this.status.hidden = shown.length === this.rows.length;
  }
}

/** Whether a row of hypotheses is one that a clicked language, speaker, confusion or word speaks of. */
function picker({ dataset: { pick, language, ref, hyp }, textContent: name }) {
  const test = {
    language: () => true,
    speaker: (row) => row.querySelector(".speaker").textContent === name,
    edit: (row) => columns(row).map(sides).some((pair) => pair[0] === ref && pair[1] === hyp),
    word: (row) => columns(row).some((column) => sides(column)[0] === name),
  }[pick];
  return (row) => (!language || row.dataset.language === language) && test(row);
}

function narrow(section, button) {
  const chip = section.querySelector(".picked");
  const prefix = { D: "deleted: ", I: "inserted: " }[button?.dataset.kind] ?? "";
  chip.replaceChildren(prefix, ...(button?.cloneNode(true).childNodes ?? []));
  chip.hidden = !button;
  listings.get(`${section.dataset.split}-hypotheses`).show({ picks: button && picker(button) });
  if (button) section.querySelector(".tools").scrollIntoView();
}

let playing = null;

function play(button) {
  const audio = button.nextElementSibling;
  const wasPlaying = !audio.paused;
  playing?.pause();
  if (wasPlaying) return;
  audio.onplay = audio.onpause = () => button.setAttribute("aria-pressed", !audio.paused);
  audio.currentTime = 0;
  (playing = audio).play();
}

function showSplit(split) {
  for (const section of all("[data-split]")) section.hidden = section.dataset.split !== split;
  for (const button of all(".switch button")) button.setAttribute("aria-pressed", button.value === split);
}

const listings = new Map(all("table").map((table) => [table.id, new Listing(table)]));
showSplit(document.querySelector("[data-split]")?.dataset.split);

document.addEventListener("input", ({ target }) => listings.get(target.dataset.table).show({ query: target.value }));
document.addEventListener("click", ({ target }) => {
  const button = target.closest("button");
  if (button?.matches(".play")) play(button);
  else if (button?.matches(".switch button")) showSplit(button.value);
  else if (button?.matches("[data-pick]")) narrow(button.closest("section"), button);
  else if (button?.matches(".picked")) narrow(button.closest("section"), null);
});
