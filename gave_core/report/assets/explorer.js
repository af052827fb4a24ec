// Connects each experiment's controls to its plot, its table and its thumbnails.

const MOST_THUMBNAILS = 36;

// `changed` is called when the reader has changed the selection.
function explore(form, changed) {
  const data = JSON.parse(form.querySelector("script").textContent);
  const { cell, cost, axis: axisKind, whole, bands, tau: slider, typed, download, download_table } = form.elements;
  const [svg, tip, table, wrongTau] = [".plot svg", ".tip", ".live", ".wrong-tau"].map((query) => form.querySelector(query));
  const rows = [...table.tBodies[0].rows];
  const boxes = rows.map((row) => row.querySelector("input"));
  const usualTau = data.failure_ratio;
  let tau = usualTau;
  let profile, axis, frame, cursor, pointer, drawing;

  // Cell −1 is all cells together.
  function profileOf(index) {
    const cells = index < 0 ? data.cells : [data.cells[index]];
    const costs = cells.flatMap((c) => c.costs[cost.value]);
    const absent = (s) => cells.every((c) => c.absent[s]) && cells[0].absent[s];
    const solvers = [...rows.keys()].filter((s) => boxes[s].checked);
    const curves = sortedRatios(costs, solvers, data.tie_tolerance).map((ratios, column) => {
      const s = solvers[column];
      // What stands in place of a solver's shares, if it has no curve.
      const instead = absent(s) || (data.left_out[cost.value][s] && "–");
      return { ratios, row: rows[s], style: data.solvers[s], instead, isAbsent: Boolean(absent(s)) };
    });
    const free = costs.filter((row) => solvers.some((s) => row[s] === 0));
    const isFlat = free.some((row) => solvers.some((s) => row[s] > 0));
    const partly = solvers.filter((s) => !absent(s) && cells.some((c) => c.absent[s]));
    return { size: costs.length, curves, free: isFlat && free.length, partly };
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
      const ends = intervals?.[count].map((end) => percentage(100 * end, profile.size));
      if (ends && !isBlank) add(entry, "small", { title: `${100 * data.confidence}% interval` }, ends.join("–"));
    });
    return counts;
  }

  const tauAt = (share) => Math.min(Number(formatTau(axis.tau(share))), axis.end);
  const isTau = (value) => value >= 1 && value < 1e300;

  function mark(line, at) {
    const x = frame.left + (frame.right - frame.left) * axis.share(at);
    line.setAttribute("d", at <= axis.end ? `M${x} ${frame.top}V${frame.bottom}` : "");
  }

  function valuesAt(at) {
    const values = profile.curves
      .filter(({ instead }) => !instead)
      .map(({ ratios, style }) => [countWithin(ratios, at), style])
      .sort(([a], [b]) => b - a)
      .map(([count, style]) => `${style.plain}: ${percent(count, profile.size)}%`);
    return [`τ ≤ ${at}`, ...values];
  }

  // The control that the reader is using is left as it is.
  function showTau(source) {
    if (source !== typed) [typed.value, wrongTau.hidden] = [tau, true];
    if (source !== slider) slider.value = slider.max * axis.share(tau);
    mark(cursor, tau);
    table.querySelector(".at-tau").textContent = `τ ≤ ${tau}`;
    fillColumn(".rho", tau);
    slider.setAttribute("aria-valuetext", valuesAt(tau).join(", "));
  }

  // The printed figure, if one shows just what the plot does.
  function printedFiles() {
    const isUsual = Number(cost.value) === data.cost && axisKind.value === data.tau_axis && !whole.checked
      && bands.checked && boxes.every((box) => box.checked);
    return isUsual ? data.cells[cell.value]?.files ?? data.pooled_files : [];
  }

  function drawMain() {
    profile = profileOf(Number(cell.value));
    axis = axisFor(profile);
    const width = svg.parentElement.clientWidth;
    const scale = axisKind.value === "log2" ? " (log₂ scale)" : "";
    const intervals = data.intervals[profile.size];
    const height = Math.max(240, Math.round(0.6 * width));
    drawing = { label: `τ, ${data.costs[cost.value]} relative to the best${scale}`, intervals: bands.checked && intervals };
    frame = drawProfile(svg, profile, axis, { width, height, ...drawing });
    cursor = add(svg, "path", { stroke: "#57606a", "stroke-dasharray": "2 2" });
    pointer = add(svg, "path", { stroke: "#afb8c1" });

    const title = data.cells.length > 1 ? `${cell.selectedOptions[0].text}: ` : "";
    const size = `${profile.size} ${data.noun}${profile.size > 1 ? "s" : ""}`;
    table.caption.textContent = title + size;
    svg.setAttribute("aria-label", `Performance profile, ${table.caption.textContent}`);
    fillColumn(".efficiency", 1, intervals);
    fillColumn(".robustness", Infinity);
    showTau();

    const flat = `On ${profile.free} of ${size} the best cost is 0. A success at a higher cost `
      + "lies beyond every τ there, so it counts towards robustness but leaves its curve flat.";
    const partly = profile.partly.map((s) => data.solvers[s].plain).join(", ");
    const remarks = [
      data.remarks[cost.value],
      profile.free && flat,
      partly && `Not in every cell, which counts as unsolved there: ${partly}.`,
    ];
    form.querySelector(".remark").textContent = remarks.filter(Boolean).join(" ");
    const files = form.querySelector(".cell-files");
    files.textContent = printedFiles().length ? "As printed:" : "";
    for (const [name, kind] of printedFiles()) {
      files.append(" ");
      add(files, "a", { href: data.url + encodeURIComponent(name) }, kind);
    }
    thumbnails.forEach((button, index) => button.setAttribute("aria-pressed", index === Number(cell.value)));
  }

  function nameOfFile(more = "") {
    const off = data.solvers.filter((_, s) => !boxes[s].checked).map(({ plain }) => `without ${plain}`);
    const shown = selection();
    shown.delete("tau");
    return fileName([data.name, data.cells[cell.value]?.name, data.cost_keys[cost.value], ...off, more], `${shown}${more}`);
  }

  function saveTable() {
    const share = (count) => (100 * count) / profile.size;
    const remark = [form.querySelector(".remark").textContent, data.footnotes[cost.value]].join(" ").trim();
    const lines = profile.curves.map(({ ratios, style, instead, isAbsent }) => {
      const [wins, within] = [1, tau].map((at) => countWithin(ratios, at));
      const ends = data.intervals[profile.size]?.[wins].map((end) => 100 * end) ?? ["", ""];
      const [efficiency, low, high, rho] = instead ? ["", "", "", ""] : [share(wins), ...ends, share(within)];
      const place = [data.cells.length > 1 && cell.value < 0 ? "all cells" : (data.cells[cell.value] ?? data.cells[0]).name, data.cost_keys[cost.value]];
      return [...place, style.label, profile.size, efficiency, low, high, isAbsent ? "" : share(ratios.length), tau, rho, remark];
    });
    const header = "cell cost solver instances efficiency efficiency_low efficiency_high robustness tau within_tau remark";
    downloadTable(nameOfFile(`tau ${tau}`), [header.split(" "), ...lines]);
  }

  function savePlot() {
    const named = (curves) => curves.map(({ style }) => style.plain).join(", ");
    const off = data.solvers.filter((_, s) => !boxes[s].checked).map((style) => ({ style }));
    const absent = profile.curves.filter(({ isAbsent }) => isAbsent);
    const notes = [
      drawing.intervals && `The bands are ${100 * data.confidence}% Clopper–Pearson intervals, at each τ separately.`,
      off.length && `Computed without ${named(off)}.`,
      absent.length && `Not applicable or not run: ${named(absent)}.`,
      form.querySelector(".remark").textContent,
      data.footnotes[cost.value],
    ];
    const title = `${data.name}, ${table.caption.textContent}`;
    downloadProfile(nameOfFile(), profile, axis, { ...drawing, title, yLabel: `ρ(τ), share of ${data.noun}s`, notes });
  }

  // What differs from the page as it opens.
  function selection() {
    const pairs = [
      ["experiment", data.name],
      cell.value >= 0 && ["cell", data.cells[cell.value].name],
      Number(cost.value) !== data.cost && ["cost", data.cost_keys[cost.value]],
      ...data.solvers.map(({ label }, s) => !boxes[s].checked && ["without", label]),
      axisKind.value !== data.tau_axis && ["axis", axisKind.value],
      whole.checked && ["ratios", "all"],
      !bands.checked && ["bands", "off"],
      tau !== usualTau && ["tau", tau],
    ];
    return new URLSearchParams(pairs.filter(Boolean));
  }

  function restore(asked) {
    const missing = [];
    function placeOf(key, names, otherwise, name = asked.get(key)) {
      if (names.includes(name)) return names.indexOf(name);
      if (name !== null) missing.push(`${key} ${name}`);
      return otherwise;
    }
    const [axes, labels] = [["log2", "linear"], data.solvers.map(({ label }) => label)];
    cell.value = placeOf("cell", data.cells.map(({ name }) => name), -1);
    cost.value = placeOf("cost", data.cost_keys, data.cost);
    axisKind.value = axes[placeOf("axis", axes, axes.indexOf(data.tau_axis))];
    const off = asked.getAll("without").map((label) => placeOf("solver", labels, -1, label));
    boxes.forEach((box, s) => (box.checked = !off.includes(s)));
    whole.checked = asked.get("ratios") === "all";
    bands.checked = asked.get("bands") !== "off";
    tau = Number(asked.get("tau") ?? usualTau);
    if (!isTau(tau)) {
      missing.push(`τ ${asked.get("tau")}`);
      tau = usualTau;
    }
    tellMissing(form.querySelector(".missing"), missing);
    drawMain();
    drawThumbnails();
  }

  function tellChange() {
    tellMissing(form.querySelector(".missing"), []);
    changed();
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
      tellChange();
      svg.scrollIntoView({ block: "nearest" });
    });
    return button;
  });

  function hover(event) {
    const x = event.clientX - svg.getBoundingClientRect().left;
    const share = Math.min(Math.max((x - frame.left) / (frame.right - frame.left), 0), 1);
    mark(pointer, tauAt(share));
    tip.textContent = valuesAt(tauAt(share)).join("\n");
    tip.hidden = false;
    tip.style.left = share < 0.5 ? `${x + 12}px` : "";
    tip.style.right = share < 0.5 ? "" : `${svg.clientWidth - x + 12}px`;
  }

  svg.addEventListener("pointermove", hover);
  svg.addEventListener("pointerdown", hover);
  svg.addEventListener("pointerleave", () => {
    tip.hidden = true;
    mark(pointer, Infinity);
  });
  download.addEventListener("click", savePlot);
  download_table.addEventListener("click", saveTable);
  form.addEventListener("submit", (event) => event.preventDefault());
  slider.addEventListener("input", () => {
    tau = tauAt(slider.value / slider.max);
    showTau(slider);
  });
  typed.addEventListener("input", () => {
    if (isTau(typed.valueAsNumber)) tau = typed.valueAsNumber;
    showTau(typed);
    wrongTau.hidden = isTau(typed.valueAsNumber) || !(typed.value || typed.validity.badInput);
    wrongTau.textContent = `τ must be a number of at least 1. The table still shows τ = ${tau}.`;
    tellChange();
  });
  form.addEventListener("change", ({ target }) => {
    // The click that leaves the field of τ would be lost if its target were drawn anew or moved.
    if (target === typed) return;
    if (target !== slider) drawMain();
    if (![slider, cell].includes(target)) drawThumbnails();
    tellChange();
  });
  window.addEventListener("resize", drawMain);

  rows.forEach((row, s) => drawKey(row.querySelector(".key"), data.solvers[s]));
  form.hidden = false;
  return { name: data.name, form, section: form.closest("section"), selection, restore };
}

const explorers = [...document.querySelectorAll(".explorer")].map((form, index) =>
  explore(form, () => writeAddress(explorers, explorers[index])));
window.addEventListener("hashchange", () => readAddress(explorers));
readAddress(explorers);
