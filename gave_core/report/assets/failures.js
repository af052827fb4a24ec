// Filters each list of failed runs by cell, solver and status.

for (const list of document.querySelectorAll(".failed")) {
  const [filters, rows] = ["select", "tbody tr"].map((query) => [...list.querySelectorAll(query)]);
  list.addEventListener("change", () => {
    for (const row of rows) {
      row.hidden = filters.some(({ value, dataset }) => value && row.dataset[dataset.key] !== value);
    }
    const count = rows.filter((row) => !row.hidden).length;
    list.querySelector(".filters .note").textContent = `${count} of these ${rows.length} runs`;
  });
}
