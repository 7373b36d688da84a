const REFRESH_MS = 200;
const NO_NOISE_DB = -200, QUIETEST_DB = -100;
const token = new URLSearchParams(location.search).get("token");
const byId = id => document.getElementById(id);
const rounded = (value, digits) => Number(value.toPrecision(digits));

// Each value's name and unit, what that unit is in the API's, and its slider's range for a status.
const CONTROLS = {
  gain: ["Gain", "dB", 1, status => [-80, status.highest.gain ?? 20]],
  noise: ["Noise", "dBFS", 1, status => [QUIETEST_DB, status.highest.noise ?? 0]],
  doppler: ["Doppler", "Hz", 1, status => [0, status.highest.doppler]],
  shift: ["Shift", "Hz", 1, status => [-status.sample_rate / 10, status.sample_rate / 10]],
  delay: ["Delay", "ms", 1e-3, status => [0, status.highest.delay / 1e-3]],
};
const LOSSES = { overflows: "Overflows", lost_samples: "Lost samples", underflows: "Underflows", late_packets: "Late packets", slips: "Slips" };

let link = 1, points = [], isLost = false;
// What waits to be sent, and when each control was last touched.
const waiting = new Map(), touched = {};
let isSending = false;

function say(text, isBad) {
  Object.assign(byId("message"), { textContent: text, className: isBad ? "bad" : "" });
}

async function ask(path, body) {
  const options = { headers: { Authorization: `Bearer ${token}` }, method: body ? "POST" : "GET", body: JSON.stringify(body) };
  const answer = await (await fetch(path, options)).json();
  if (answer.error) throw new RangeError(answer.error);
  return answer;
}

// One request at a time, so that a slider's last position is the one that stays.
async function set(key, value) {
  waiting.set(key, value);
  touched[key] = Date.now();
  if (isSending) return;
  isSending = true;
  for (const [key, value] of waiting) {
    waiting.delete(key);
    const ramp = key === "delay" ? 0 : Number(byId("ramp").value);
    try {
      say(`Changed from sample ${(await ask("/set", { [key]: value, ramp, link })).sample}.`);
    } catch (error) {
      say(error.message, true);
    }
  }
  isSending = false;
}

for (const [key, [name, unit, scale]] of Object.entries(CONTROLS)) {
  const row = Object.assign(document.createElement("div"), { className: "control" });
  row.innerHTML = `<label for="${key}-value">${name}</label><input id="${key}-value" type="number" step="any"><span>${unit}</span>
    <input id="${key}" type="range" step="any" aria-label="${name}">`;
  byId("controls").append(row);
  const [box, slider] = row.querySelectorAll("input");
  const isOff = input => key === "noise" && (input.value === "" || (input === slider && Number(input.value) <= QUIETEST_DB));
  slider.oninput = () => set(key, isOff(slider) ? "off" : (box.value = rounded(Number(slider.value), 3)) * scale);
  box.onchange = () => (isOff(box) || box.value !== "") && set(key, isOff(box) ? "off" : Number(box.value) * scale);
}
byId("noise-value").placeholder = "off";
byId("link").onchange = event => { link = event.target.selectedIndex + 1; points = []; };

function showControls(status) {
  for (const [key, [, , scale, range]] of Object.entries(CONTROLS)) {
    const [slider, box] = [byId(key), byId(`${key}-value`)];
    [slider.min, slider.max] = range(status);
    if (Date.now() - (touched[key] ?? 0) < 3 * REFRESH_MS) continue;
    slider.value = status[key] / scale;
    const isOff = key === "noise" && status[key] <= NO_NOISE_DB;
    if (document.activeElement !== box) box.value = isOff ? "" : rounded(status[key] / scale, 6);
  }
}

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
    }
    Object.assign(byId(id), { textContent: value ?? "", className: typeof value === "number" && value > 0 ? "bad" : "" });
  }
}

async function refresh() {
  try {
    const asked = link, status = await ask(`/view?link=${link}&since=${points.at(-1)?.[0] ?? ""}`);
    if (byId("link").length === 0) {
      byId("link").append(...status.links.map(name => new Option(name)));
      byId("link").hidden = status.links.length < 2;
    }
    if (asked === link) {
      byId("channel").textContent = `${status.channel}, at ${rounded(status.sample_rate / 1e6, 6)} MS/s`;
      showControls(status);
      showFigures(status);
      draw(status);
    }
    if (isLost) say("");
    isLost = false;
  } catch (error) {
    isLost = true;
    say(error instanceof RangeError ? error.message : "hopfade does not answer; has the run ended?", true);
  }
  setTimeout(refresh, REFRESH_MS);
}
refresh();
