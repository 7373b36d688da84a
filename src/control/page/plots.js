// The three plots, and the table of figures.

const byId = id => document.getElementById(id);
const rounded = (value, digits) => Number(value.toPrecision(digits));
const LOSSES = { overflows: "Overflows", lost_samples: "Lost samples", underflows: "Underflows", late_packets: "Late packets", slips: "Slips" };

// The gain's recent past, as the time, the gain in dB and the carrier.
let points = [];

function showFigures(status) {
  // The window spreads each frequency over 1.5 bins.
  const level = bins => bins && (10 * Math.log10(bins.reduce((sum, db) => sum + 10 ** (db / 10), 0) / 1.5)).toFixed(1);
  const losses = Object.entries(LOSSES).map(([key, name]) => [key, name, status[key] ?? (status.has_radios ? "unknown" : "no radio")]);
  const rows = [
    ["time", "Time (s)", (status.sample / status.sample_rate).toFixed(1)],
    ["level-in", "Level in (dBFS)", level(status.spectra?.input)],
    ["level-out", "Level out (dBFS)", level(status.spectra?.output)],
    ["clips", "Clipped samples", status.clips],
    ...losses,
  ];
  for (const [id, name, value] of rows) {
    if (!byId(id)) {
      const row = byId("figures").insertRow();
      row.insertCell().textContent = name;
      row.insertCell().id = id;
      row.classList.toggle("link-only", id === "level-in");
    }
    Object.assign(byId(id), { textContent: value ?? "", className: typeof value === "number" && value > 0 ? "bad" : "" });
  }
}

function ticks([low, high], most) {
  const rough = (high - low) / most, decade = 10 ** Math.floor(Math.log10(rough));
  const step = decade * [1, 2, 5, 10].find(factor => factor * decade >= rough);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, index) => rounded((first + index) * step, 10));
}

// Draws axes, and then each series, which is its colour, its points, and whether those are dots.
function plot(id, xRange, yRange, xUnit, series) {
  const canvas = byId(id), [width, height] = [canvas.clientWidth, canvas.clientHeight];
  [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
  const pen = canvas.getContext("2d"), box = { left: 52, top: 6, right: width - 34, bottom: height - 20 };
  const share = (value, [low, high]) => Math.min(1, Math.max(0, (value - low) / (high - low)));
  const x = value => box.left + share(value, xRange) * (box.right - box.left);
  const y = value => box.bottom - share(value, yRange) * (box.bottom - box.top);
  pen.scale(devicePixelRatio, devicePixelRatio);
  Object.assign(pen, { font: "12px system-ui, sans-serif", fillStyle: "#666", strokeStyle: "#e4e4e4", textAlign: "center" });
  for (const tick of ticks(xRange, width / 90)) {
    pen.strokeRect(x(tick), box.top, 0, box.bottom - box.top);
    pen.fillText(`${tick} ${xUnit}`, x(tick), height - 4);
  }
  pen.textAlign = "right";
  for (const tick of ticks(yRange, height / 32)) {
    pen.strokeRect(box.left, y(tick), box.right - box.left, 0);
    pen.fillText(tick, box.left - 6, y(tick) + 4);
  }
  for (const [colour, points, areDots] of series) {
    Object.assign(pen, { strokeStyle: colour, fillStyle: colour, lineWidth: 1.2 });
    pen.beginPath();
    for (const point of points) {
      if (areDots) pen.fillRect(x(point[0]) - 1, y(point[1]) - 1, 2, 2);
      else pen.lineTo(x(point[0]), y(point[1]));
    }
    pen.stroke();
  }
}

// A range of `span` dB below `usualTop`. It moves only where the values would leave it, so that changes show against it.
function levels(values, usualTop, span) {
  const highest = values.length > 0 ? Math.max(...values) : usualTop;
  const fits = highest <= usualTop && highest > usualTop - 0.75 * span;
  const top = fits ? usualTop : 20 * Math.ceil(highest / 20);
  return [top - span, top];
}

function draw(status) {
  const [unit, unitHz] = status.sample_rate >= 4e6 ? ["MHz", 1e6] : ["kHz", 1e3], edge = status.sample_rate / 2 / unitHz;
  const curve = bins => bins.map((db, bin) => [edge * (2 * bin / bins.length - 1), db]);
  const { input = [], output = [] } = status.spectra ?? {};
  plot("spectra", [-edge, edge], levels([...input, ...output], 0, 120), unit, [["#999", curve(input)], ["#1f66b0", curve(output)]]);
  // An output has no channel of its own.
  if (!status.gains) return;

  const now = status.sample / status.sample_rate, past = [-status.gains.past_s, 0];
  points = [...points, ...status.gains.points].filter(point => point[0] - now >= past[0]);
  const gains = points.map(([time, db]) => [time - now, db]), carriers = points.map(([time, , hz]) => [time - now, hz / 1e6]);
  plot("gains", past, levels(gains.map(point => point[1]), 10, 70), "s", [["#1f66b0", gains]]);
  const used = [status.carrier_hz / 1e6, ...carriers.map(point => point[1])], [low, high] = [Math.min(...used), Math.max(...used)];
  const margin = high > low ? (high - low) / 8 : 1;
  plot("hops", past, [low - margin, high + margin], "s", [["#c2571a", carriers, true]]);
}
