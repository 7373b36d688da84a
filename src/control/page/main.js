// Talks to the server: sends the changes, and keeps the page up to date.

const REFRESH_MS = 200;
const PATIENCE_MS = 10000;
const RAMP_STEP_S = 0.1;
const CHOICE_KEYS = ["link", "output"];
const address = new URL(location);

// What is shown: `{ link }`, counted from 1, or `{ output }`, by name. It is kept in the address, so a reload stays on it.
let chosen = null;
// Its status, once that has come.
let latest = null;
let isLost = false;

class Refusal extends Error {}

const query = choice => new URLSearchParams(choice);

function say(text, isBad) {
  Object.assign(byId("message"), { textContent: text, className: isBad ? "bad" : "" });
}

async function ask(path, body) {
  const response = await fetch(path, {
    method: body ? "POST" : "GET",
    headers: { Authorization: `Bearer ${address.searchParams.get("token")}` },
    body: JSON.stringify(body),
    signal: AbortSignal.timeout(PATIENCE_MS),
  });
  const answer = await response.json();
  if (answer.error) throw new Refusal(answer.error);
  return answer;
}

function lose(error) {
  isLost = true;
  controls.forEach(control => control.field.abandon());
  byId("panel").disabled = byId("overview").disabled = true;
  document.body.classList.add("ended");
  say(error instanceof Refusal ? error.message : "The run has ended, or hopfade does not answer.", true);
}

const rampText = () => byId("ramp").value.trim() || "0";

// Changes go one at a time and in order, each to the link or output that was shown when it was made.
const changes = {
  waiting: [],
  isBusy: false,
  // It grows with each change, so that a status which was asked for before one can be told from a fresh one.
  count: 0,

  async add(change) {
    // Of a slider's positions that are still waiting, only the last matters.
    if (change.slider && this.waiting.at(-1)?.slider === change.slider) this.waiting.pop();
    this.waiting.push({ ...change, chosen, status: latest, ramp: change.canRamp ? rampText() : "0" });
    this.count += 1;
    if (this.isBusy) return;
    this.isBusy = true;
    try {
      while (this.waiting.length > 0) await this.send(this.waiting.shift());
    } catch (error) {
      this.waiting = [];
      lose(error);
    }
    this.isBusy = false;
    this.count += 1;
    if (latest && !isLost) showControls();
  },

  async send(change) {
    const isShown = () => isSameChoice(change.chosen, chosen) && latest !== null, status = isShown() ? latest : change.status;
    const body = change.body(status), [key] = Object.keys(body);
    try {
      const { sample } = await ask("/set", { ...body, ramp: change.ramp, ...change.chosen });
      if (isShown()) change.done?.(sample + (change.canRamp ? rampS : 0) * status.sample_rate);
      change.control?.showRefusal("");
      say(`${change.name}: changed from sample ${sample}.`);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      if (isShown()) change.control?.showRefusal(`${body[key]} was refused`);
      say(`${change.name} was not changed: ${error.message.replace(`${key}: `, "")}`, true);
    }
    const fresh = await ask(`/status?${query(change.chosen)}`);
    if (isShown()) latest = { ...latest, ...fresh };
  },
};

const controls = Object.entries(VALUES).map(([id, value]) => new Control(id, value, changes));
byId("controls").append(...controls.map(control => control.row));

function forgetChanges() {
  for (const control of controls) {
    control.aim = null;
    control.showRefusal("");
  }
}

function showControls() {
  if ("output" in chosen) return controls.find(control => control.id === "noise").show(latest);
  controls.forEach(control => control.show(latest));
  const lock = latest.words.locks.bypass;
  Object.assign(byId("bypass"), { checked: latest.bypass, disabled: Boolean(lock) });
  byId("bypass-note").textContent = lock ?? "";
}

// The ramp as the server last read it. A change sends the field's text, so one that is wrong stops the change too.
let rampS = 0;
const ramp = new Field(byId("ramp"), {
  async onEnter() {
    const text = rampText();
    try {
      const answer = await ask("/ramp", { ramp: text });
      if (text === rampText()) showRamp(answer.ramp);
    } catch (error) {
      if (!(error instanceof Refusal)) return lose(error);
      ramp.box.ariaInvalid = "true";
      say(error.message, true);
    }
  },
  onSteps: steps => showRamp(Math.max(0, Number((rampS + steps * RAMP_STEP_S).toFixed(9)))),
});
ramp.box.addEventListener("keydown", event => event.key === "Escape" && showRamp(rampS));

function showRamp(seconds) {
  if (ramp.box.ariaInvalid === "true") say("");
  rampS = seconds;
  ramp.box.ariaInvalid = "false";
  ramp.show(String(seconds));
}

byId("bypass").onchange = event => {
  const bypass = event.target.checked;
  changes.add({ name: "Bypass", body: () => ({ bypass }), canRamp: false });
};

byId("reset").onclick = () => {
  const name = "output" in chosen ? "Noise" : "The channel";
  changes.add({ name, body: () => ({ reset: true }), canRamp: true, done: forgetChanges });
};

function choose(choice) {
  [chosen, latest, points] = [choice, null, []];
  // Until its values have come, the fields hold another's.
  byId("panel").disabled = true;
  forgetChanges();
}

function keepInAddress(choice) {
  for (const key of CHOICE_KEYS) address.searchParams.delete(key);
  for (const [key, value] of Object.entries(choice)) address.searchParams.set(key, value);
  history.replaceState(null, "", address);
}

const overview = new Overview(choice => {
  choose(choice);
  keepInAddress(choice);
  say("");
  byId("spectra").scrollIntoView({ block: "nearest" });
});

// The address may have been typed, so the server is asked what it means.
async function chooseFromAddress() {
  const { outputs } = await ask("/status");
  const key = CHOICE_KEYS.find(key => address.searchParams.has(key)), wanted = address.searchParams.get(key);
  let choice = { link: 1 };
  if (key) {
    try {
      const { name, links } = await ask(`/status?${query({ [key]: wanted })}`);
      choice = key === "link" ? { link: links.indexOf(name) + 1 } : { output: name };
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      say(`There is no ${key} ${wanted}, so this is the first link.`, true);
    }
  }
  choose(choice);
  // A run has nothing to choose from.
  keepInAddress(outputs.length > 0 ? choice : {});
}

function show(status, isFresh) {
  if (isLost) say("");
  isLost = byId("panel").disabled = byId("overview").disabled = false;
  document.body.classList.remove("ended");
  byId("channel").textContent = status.words.heading;
  document.body.classList.toggle("bypassed", Boolean(status.bypass));
  document.body.classList.toggle("of-output", "output" in chosen);
  if (status.overview) {
    overview.show(status.overview, chosen);
    byId("chosen").textContent = "output" in chosen ? `output ${status.name}` : status.name;
  }
  byId("antennas").hidden = !status.words.has_several_antennas;
  if (isFresh || latest === null) {
    latest = status;
    showControls();
  }
  showFigures(status);
  draw(status);
}

async function refresh() {
  let status;
  try {
    if (chosen === null) await chooseFromAddress();
    const asked = { chosen, count: changes.count };
    status = await ask(`/view?${query(chosen)}&since=${points.at(-1)?.[0] ?? ""}`);
    if (asked.chosen === chosen) show(status, asked.count === changes.count && !changes.isBusy);
  } catch (error) {
    // With a status in hand, the fault is the page's own.
    if (status) throw error;
    lose(error);
  } finally {
    setTimeout(refresh, REFRESH_MS);
  }
}
refresh();
