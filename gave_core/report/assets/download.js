// The profile on screen as an SVG file, and its table as CSV. Neither needs the page to be understood.

function downloadProfile(name, profile, axis, { title, label, yLabel, intervals, notes }) {
  const [width, height, margin, line] = [720, 430, 64, 18];
  const svg = document.createElementNS("http://www.w3.org/2000/svg", "svg");
  add(svg, "rect", { width: "100%", height: "100%", fill: "white" });
  const ruler = document.createElement("canvas").getContext("2d");
  ruler.font = "12px sans-serif";
  const [room, widthOf] = [width - margin - 14, (text) => 1.1 * ruler.measureText(text).width];
  let y = 0;

  function write(text) {
    const lines = [""];
    for (const word of text.split(" ")) {
      if (lines.at(-1) && widthOf(lines.at(-1) + word) > room) lines.push("");
      lines[lines.length - 1] += `${word} `;
    }
    for (const own of lines) add(svg, "text", { x: margin, y: (y += line) }, own.trim());
  }

  write(title);
  const plot = { width: width - 20, height };
  drawProfile(add(svg, "svg", { x: 20, y: y + 4, ...plot }), profile, axis, { ...plot, label, intervals });
  add(svg, "text", { transform: `translate(16 ${y + height / 2 - 13}) rotate(-90)`, "text-anchor": "middle" }, yLabel);
  y += height + 8;
  const drawn = profile.curves.filter(({ instead }) => !instead);
  const step = 60 + Math.max(0, ...drawn.map(({ style }) => widthOf(style.plain)));
  const columns = Math.max(1, Math.floor(room / step));
  drawn.forEach(({ style }, index) => {
    const x = margin + step * (index % columns);
    if (index % columns === 0) y += line;
    drawKey(add(svg, "svg", { x, y: y - 11, width: 38, height: 14 }), style);
    add(svg, "text", { x: x + 44, y, class: "legend" }, style.plain);
  });
  y += 4;
  notes.filter(Boolean).forEach(write);
  const size = { width: Math.ceil(Math.max(width, margin + step)), height: y + 10 };
  const look = { viewBox: `0 0 ${size.width} ${size.height}`, "font-family": "sans-serif", "font-size": 12 };
  for (const [key, value] of Object.entries({ ...size, ...look })) svg.setAttribute(key, value);

  save(`${name}.svg`, new XMLSerializer().serializeToString(svg), "image/svg+xml");
}

function downloadTable(name, rows) {
  // An apostrophe keeps a spreadsheet from running text as a formula.
  const quoted = (text) => `"${text.replace(/^(?=[\t\r]|(\s*|'*)[=+\-@])/, "'").replaceAll('"', '""')}"`;
  const line = (row) => row.map((entry) => (typeof entry === "string" && entry ? quoted(entry) : entry)).join(",");
  save(`${name}.csv`, rows.map((row) => `${line(row)}\r\n`).join(""), "text/csv");
}

// A name drops signs and may be cut short, so it ends in a checksum of the whole selection.
function fileName(words, selection) {
  const checksum = [...selection].reduce((sum, sign) => (Math.imul(sum, 31) + sign.codePointAt(0)) >>> 0, 0);
  const name = words.filter(Boolean).join(" ").replace(/[^\p{L}\p{N}]+/gu, "-").replace(/^-|-$/g, "");
  return `${name.slice(0, 100)}-${checksum.toString(36)}`;
}

function save(name, text, type) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([text], { type }));
  link.download = name;
  link.click();
}
