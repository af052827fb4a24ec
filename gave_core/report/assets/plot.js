// Profiles as SVG, in the styles of the printed figures.

function add(parent, name, attributes, text) {
  const element = document.createElementNS(parent.namespaceURI, name);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  if (text !== undefined) element.textContent = text;
  return parent.appendChild(element);
}

function addLine(svg, d, style, width) {
  const dashes = style.dashes.map((length) => length * width).join(" ") || "none";
  const stroke = { stroke: style.colour, "stroke-width": width, "stroke-dasharray": dashes };
  add(svg, "path", { d, fill: "none", class: "curve", ...stroke });
}

function addMarker(svg, x, y, style) {
  if (!style.marker.length) return;
  const points = style.marker.map(([u, v]) => `${x + 4 * u},${y - 4 * v}`).join(" ");
  const fill = style.filled ? style.colour : "white";
  add(svg, "polygon", { points, fill, stroke: style.colour, "stroke-width": 1.3 });
}

function drawKey(svg, style) {
  svg.setAttribute("viewBox", "0 0 38 14");
  addLine(svg, "M0 7H38", style, 1.6);
  addMarker(svg, 19, 7, style);
}

function formatTau(tau) {
  return tau < 1e6 ? String(Number(tau.toPrecision(4))) : tau.toExponential(1);
}

// `share` is the place of τ from 0 to 1, and `tau` its inverse.
function tauAxis(kind, end) {
  const isLog = kind === "log2";
  return {
    end,
    share: (tau) => (isLog ? Math.log(tau) / Math.log(end) : (tau - 1) / (end - 1)),
    tau: (share) => (isLog ? end ** share : 1 + share * (end - 1)),
    ticks(most) {
      const ticks = [1];
      if (isLog) {
        const factor = 2 ** Math.ceil(Math.log2(end) / most);
        for (let tau = factor; tau <= end; tau *= factor) ticks.push(tau);
      } else {
        const unit = 10 ** Math.floor(Math.log10(end / most));
        const step = [1, 2, 5, 10].map((f) => f * unit).find((s) => end / s <= most);
        for (let k = 1; k * step <= end; k++) if (k * step > 1 + step / 2) ticks.push(k * step);
      }
      return ticks;
    },
  };
}

// Draws `profile` and returns where its frame lies. A thumbnail has no labels.
function drawProfile(svg, profile, axis, { width, height, label, intervals }) {
  svg.replaceChildren();
  svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
  const [left, top, right, bottom] = label ? [44, 6, width - 14, height - 40] : [1, 1, width - 1, height - 1];
  const x = (tau) => left + (right - left) * axis.share(tau);
  const y = (count) => bottom - (bottom - top) * (0.04 + (0.92 * count) / profile.size);
  const stairs = (points, level) =>
    points.flatMap(([tau, count], i) =>
      [points[Math.max(i - 1, 0)][1], count].map((c) => `${x(tau).toFixed(2)},${y(level(c)).toFixed(2)}`));

  if (label) {
    const centred = { "text-anchor": "middle" };
    for (const tau of axis.ticks(Math.min(8, width / 75))) {
      add(svg, "path", { d: `M${x(tau)} ${top}V${bottom}`, stroke: "#e6e6e6" });
      add(svg, "text", { x: x(tau), y: bottom + 16, ...centred }, formatTau(tau));
    }
    for (let share = 0; share <= 100; share += 20) {
      const level = y((share * profile.size) / 100);
      add(svg, "path", { d: `M${left} ${level}H${right}`, stroke: "#e6e6e6" });
      add(svg, "text", { x: left - 5, y: level + 4, "text-anchor": "end" }, `${share}%`);
    }
    add(svg, "text", { x: (left + right) / 2, y: height - 6, ...centred }, label);
  }
  const frame = `M${left} ${top}H${right}V${bottom}H${left}Z`;
  add(svg, "path", { d: frame, fill: "none", stroke: label ? "#57606a" : "#d5d9de" });

  const curves = profile.curves
    .filter(({ instead }) => !instead)
    .map((curve) => ({ ...curve, points: steps(curve.ratios, axis.end) }))
    .sort((a, b) => b.style.is_muted - a.style.is_muted);
  for (const { style, points } of intervals ? curves.filter((c) => !c.style.is_muted) : []) {
    const [low, high] = [0, 1].map((side) => stairs(points, (count) => profile.size * intervals[count][side]));
    add(svg, "polygon", { points: low.concat(high.reverse()).join(" "), fill: style.colour, opacity: Math.min(0.13, 0.3 / curves.length) });
  }
  for (const { style, points } of curves) {
    addLine(svg, `M${stairs(points, (count) => count).join(" ")}`, style, label && !style.is_muted ? 2 : 1.3);
  }
  (label ? curves : []).forEach(({ style, ratios }, index) => {
    for (const third of [0, 1, 2]) {
      const tau = axis.tau((third + (index + 0.5) / curves.length) / 3);
      addMarker(svg, x(tau), y(countWithin(ratios, tau)), style);
    }
  });
  return { left, top, right, bottom };
}
