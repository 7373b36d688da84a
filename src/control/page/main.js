// Talks to the server: sends the changes, and keeps the page up to date.

const REFRESH_MS = 200;
const PATIENCE_MS = 10000;
const RAMP_STEP_S = 0.1;
const address = new URL(location);

// The link is counted from 1, and is kept in the address so that a reload stays on it.
let link = Number(address.searchParams.get("link") ?? 1);
// That link's status, once it has come.
let latest = null;
let isLost = false;

class Refusal extends Error {}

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
  byId("panel").disabled = byId("link").disabled = true;
  document.body.classList.add("ended");
  say(error instanceof Refusal ? error.message : "The run has ended, or hopfade does not answer.", true);
}

const rampText = () => byId("ramp").value.trim() || "0";

// Changes go one at a time and in order, each to the link that was shown when it was made.
const changes = {
  waiting: [],
  isBusy: false,
  // It grows with each change, so that a status which was asked for before one can be told from a fresh one.
  count: 0,

  async add(change) {
    // Of a slider's positions that are still waiting, only the last matters.
    if (change.slider && this.waiting.at(-1)?.slider === change.slider) this.waiting.pop();
    this.waiting.push({ ...change, link, status: latest, ramp: change.canRamp ? rampText() : "0" });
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
    const isShown = () => change.link === link && latest !== null, status = isShown() ? latest : change.status;
    const body = change.body(status), [key] = Object.keys(body);
    try {
      const { sample } = await ask("/set", { ...body, ramp: change.ramp, link: change.link });
      if (isShown()) change.done?.(sample + (change.canRamp ? rampS : 0) * status.sample_rate);
      change.control?.showRefusal("");
      say(`${change.name}: changed from sample ${sample}.`);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      if (isShown()) change.control?.showRefusal(`${body[key]} was refused`);
      say(`${change.name} was not changed: ${error.message.replace(`${key}: `, "")}`, true);
    }
    const fresh = await ask(`/status?link=${change.link}`);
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

byId("reset").onclick = () => changes.add({ name: "The channel", body: () => ({ reset: true }), canRamp: true, done: forgetChanges });

function chooseLink(number) {
  [link, latest, points] = [number, null, []];
  byId("link").selectedIndex = link - 1;
  // Until this link's values have come, the fields hold another's.
  byId("panel").disabled = true;
  forgetChanges();
  if (byId("link").length > 1) address.searchParams.set("link", link);
  else address.searchParams.delete("link");
  history.replaceState(null, "", address);
}

byId("link").onchange = event => {
  chooseLink(event.target.selectedIndex + 1);
  say("");
};

async function listLinks() {
  const { links } = await ask("/status");
  byId("link").replaceChildren(...links.map(name => new Option(name)));
  byId("link").hidden = links.length < 2;
  const exists = links[link - 1] !== undefined;
  if (!exists) say(`There is no link ${address.searchParams.get("link")}, so this is the first.`, true);
  chooseLink(exists ? link : 1);
}

function show(status, isFresh) {
  if (isLost) say("");
  isLost = byId("panel").disabled = byId("link").disabled = false;
  document.body.classList.remove("ended");
  byId("channel").textContent = status.words.heading;
  document.body.classList.toggle("bypassed", status.bypass);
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
    if (byId("link").length === 0) await listLinks();
    const asked = { link, count: changes.count };
    status = await ask(`/view?link=${link}&since=${points.at(-1)?.[0] ?? ""}`);
    if (asked.link === link) show(status, asked.count === changes.count && !changes.isBusy);
  } catch (error) {
    // With a status in hand, the fault is the page's own.
    if (status) throw error;
    lose(error);
  } finally {
    setTimeout(refresh, REFRESH_MS);
  }
}
refresh();
