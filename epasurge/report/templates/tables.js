// Sorting, filtering and folding of the tables.

const FOLDED_ROWS = 15, MORE_ROWS = 500, PRINTED_WHOLE = 60;
const wordOrder = new Intl.Collator("en", { numeric: true });

function enliven(holder) {
  const body = holder.querySelector("tbody"), rows = [...body.rows];
  const headings = [...holder.querySelectorAll("thead th")];
  let room = FOLDED_ROWS, filter, count, more;

  function refresh() {
    const words = filter ? filter.value.toLowerCase().split(/\s+/).filter(Boolean) : [];
    let matches = 0;
    for (const row of rows) {
      if (words.length) row.words ??= [...row.cells].map(c => c.textContent).join(" ").toLowerCase();
      row.hidden = !words.every(word => row.words.includes(word));
      row.classList.toggle("folded", !row.hidden && ++matches > room);
    }
    holder.classList.toggle("whole", matches <= PRINTED_WHOLE || holder.classList.contains("leading"));
    if (!filter) return;
    count.textContent = matches > room || words.length
      ? `Showing ${Math.min(matches, room)} of ${matches}${words.length ? " that match" : ""}.` : "";
    more.hidden = matches <= room;
    more.textContent = matches - room > MORE_ROWS ? `Show ${MORE_ROWS} more` : "Show all";
  }

  function sortBy(heading, column) {
    const way = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    for (const other of headings) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", way > 0 ? "ascending" : "descending");
    const compare = "numeric" in heading.dataset ? (a, b) => a - b : wordOrder.compare;
    for (const row of rows) row.key = row.cells[column].textContent.trim();
    rows.sort((a, b) => !a.key - !b.key || way * compare(a.key, b.key));
    for (const row of rows) body.appendChild(row);
    refresh();
  }

  headings.forEach((heading, k) => heading.addEventListener("click", () => sortBy(heading, k)));
  if (rows.length > 3) {
    const controls = add(holder, "div", { class: "controls" });
    holder.insertBefore(controls, holder.querySelector(".scroll"));
    filter = add(controls, "input", { type: "search", placeholder: "Filter", "aria-label": "Filter the rows" });
    filter.addEventListener("input", refresh);
    const foot = add(holder, "div", { class: "foot quiet" });
    count = add(foot, "span");
    more = add(foot, "button", { type: "button" });
    more.addEventListener("click", () => { room += MORE_ROWS; refresh(); });
  }
  refresh();
}

// The rows about one element, or one row by its place, each as its table's title and its facts.
function factsOf(holder, row) {
  const headings = [...holder.querySelectorAll("thead button")];
  const facts = headings.map((heading, k) => {
    const value = row.cells[k].textContent.trim();
    return [heading.firstChild.textContent, value && `${value} ${heading.lastChild.textContent}`];
  });
  return {
    title: holder.closest("section").querySelector("h2").textContent,
    facts: facts.filter(([name, value]) => value && name !== "Id"),
  };
}

function factsAbout(kind, id) {
  return [...document.querySelectorAll(`.table[data-about="${kind}"]`)].flatMap(holder => {
    const row = [...holder.querySelector("tbody").rows].find(r => r.cells[0].textContent === id);
    return row ? [factsOf(holder, row)] : [];
  });
}

function factsInRow(table, place) {
  const holder = document.getElementById(`table-${table}`);
  const row = holder?.querySelector(`tr[data-row="${place}"]`);
  return row ? [factsOf(holder, row)] : [];
}

document.querySelectorAll(".table").forEach(enliven);
