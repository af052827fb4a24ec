// Connects each experiment's controls to its plot, its table and its thumbnails.

const MOST_THUMBNAILS = 36;

function explore(form) {
  const data = JSON.parse(form.querySelector("script").textContent);
  const { cell, cost, axis: axisKind, whole, bands, tau: slider } = form.elements;
  const [svg, tip, table] = [".plot svg", ".tip", ".live"].map((query) => form.querySelector(query));
  const rows = [...table.tBodies[0].rows];
  let profile, axis, frame, cursor;

  // Cell −1 is all cells together.
  function profileOf(index) {
    const cells = index < 0 ? data.cells : [data.cells[index]];
    const costs = cells.flatMap((c) => c.costs[cost.value]);
    const absent = (s) => cells.every((c) => c.absent[s]) && cells[0].absent[s];
    const solvers = [...rows.keys()].filter((s) => rows[s].querySelector("input").checked);
    const curves = sortedRatios(costs, solvers, data.tie_tolerance).map((ratios, column) => {
      const s = solvers[column];
      // What stands in place of a solver's shares, if it has no curve.
      const instead = absent(s) || (data.left_out[cost.value][s] && "–");
      return { ratios, row: rows[s], style: data.solvers[s], instead, isAbsent: Boolean(absent(s)) };
    });
    return { size: costs.length, curves };
  }

  function axisFor({ curves }) {
    const largest = curves.map(({ ratios }) => ratios.findLast((r) => r < 1e300) ?? 1);
    const end = whole.checked ? 1.1 * Math.max(1, ...largest) : data.failure_ratio;
    return tauAxis(axisKind.value, end > 1 ? end : 2);
  }

  function fillColumn(name, tau, intervals) {
    const counts = profile.curves.map(({ ratios }) => countWithin(ratios, tau));
    for (const row of rows) row.querySelector(name).textContent = "";
    profile.curves.forEach(({ row, instead, isAbsent }, index) => {
      const [entry, count] = [row.querySelector(name), counts[index]];
      const isBlank = tau < Infinity ? Boolean(instead) : isAbsent;
      entry.textContent = isBlank ? instead : `${percent(count, profile.size)}%`;
      const ends = intervals?.[count].map((end) => percent(end, profile.size));
      if (ends && !isBlank) add(entry, "small", { title: `${100 * data.confidence}% interval` }, ends.join("–"));
    });
    return counts;
  }

  // Shows the curves' values at a place on the axis, and returns them as lines of text.
  function readAt(share) {
    const tau = Math.min(Number(formatTau(axis.tau(share))), axis.end);
    const x = frame.left + (frame.right - frame.left) * axis.share(tau);
    cursor.setAttribute("d", `M${x} ${frame.top}V${frame.bottom}`);
    const heading = `τ ≤ ${formatTau(tau)}`;
    table.querySelector(".at-tau").textContent = heading;
    const values = fillColumn(".rho", tau)
      .map((count, index) => [count, profile.curves[index]])
      .filter(([, curve]) => !curve.instead)
      .sort(([a], [b]) => b - a)
      .map(([count, { style }]) => `${style.plain}: ${percent(count, profile.size)}%`);
    slider.setAttribute("aria-valuetext", [heading, ...values].join(", "));
    return [heading, ...values];
  }

  function drawMain() {
    profile = profileOf(Number(cell.value));
    axis = axisFor(profile);
    const width = svg.parentElement.clientWidth;
    const label = `τ, ${data.costs[cost.value]} relative to the best`;
    const intervals = data.intervals[profile.size];
    const height = Math.max(240, Math.round(0.6 * width));
    frame = drawProfile(svg, profile, axis, { width, height, label, intervals: bands.checked && intervals });
    cursor = add(svg, "path", { stroke: "#57606a", "stroke-dasharray": "2 2" });

    const title = data.cells.length > 1 ? `${cell.selectedOptions[0].text}: ` : "";
    table.caption.textContent = `${title}${profile.size} ${data.noun}${profile.size > 1 ? "s" : ""}`;
    svg.setAttribute("aria-label", `Performance profile, ${table.caption.textContent}`);
    fillColumn(".efficiency", 1, intervals);
    fillColumn(".robustness", Infinity);
    readAt(slider.value / slider.max);

    form.querySelector(".remark").textContent = data.remarks[cost.value];
    const files = form.querySelector(".cell-files");
    files.textContent = data.cells[cell.value]?.files.length ? "This cell's printed figure:" : "";
    for (const name of data.cells[cell.value]?.files ?? []) {
      files.append(" ");
      add(files, "a", { href: data.url + encodeURIComponent(name) }, name.split(".").pop().toUpperCase());
    }
    thumbnails.forEach((button, index) => button.setAttribute("aria-pressed", index === Number(cell.value)));
  }

  function drawThumbnails() {
    thumbnails.forEach((button, index) => {
      const shown = profileOf(index);
      drawProfile(button.lastChild, shown, axisFor(shown), { width: 160, height: 90 });
    });
  }

  const hasThumbnails = data.cells.length > 1 && data.cells.length <= MOST_THUMBNAILS
    && data.cells.some((c) => c.costs[0].length > 1);
  const thumbnails = (hasThumbnails ? data.cells : []).map(({ title }, index) => {
    const button = add(form.querySelector(".cells"), "button", { type: "button" }, title.replaceAll(", ", ",\n"));
    button.append(document.createElementNS(svg.namespaceURI, "svg"));
    button.addEventListener("click", () => {
      cell.value = index === Number(cell.value) ? -1 : index;
      drawMain();
      svg.scrollIntoView({ block: "nearest" });
    });
    return button;
  });

  function hover(event) {
    const x = event.clientX - svg.getBoundingClientRect().left;
    const share = Math.min(Math.max((x - frame.left) / (frame.right - frame.left), 0), 1);
    slider.value = share * slider.max;
    tip.textContent = readAt(share).join("\n");
    tip.hidden = false;
    tip.style.left = share < 0.5 ? `${x + 12}px` : "";
    tip.style.right = share < 0.5 ? "" : `${svg.clientWidth - x + 12}px`;
  }

  svg.addEventListener("pointermove", hover);
  svg.addEventListener("pointerdown", hover);
  svg.addEventListener("pointerleave", () => (tip.hidden = true));
  form.addEventListener("submit", (event) => event.preventDefault());
  slider.addEventListener("input", () => readAt(slider.value / slider.max));
  form.addEventListener("change", ({ target }) => {
    if (target === slider) return;
    drawMain();
    if (target !== cell) drawThumbnails();
  });
  window.addEventListener("resize", drawMain);

  rows.forEach((row, s) => drawKey(row.querySelector(".key"), data.solvers[s]));
  form.hidden = false;
  slider.value = slider.max;
  drawMain();
  drawThumbnails();
}

document.querySelectorAll(".explorer").forEach(explore);
