// One value's field and slider. What is typed goes to the server as it stands, and is never read here.

const KEY_STEPS = { ArrowUp: 1, ArrowDown: -1, PageUp: 10, PageDown: -10 };
const SLIDER_KEY_STEPS = { ...KEY_STEPS, ArrowRight: 1, ArrowLeft: -1 };

// The steps that a key asks for, if any. Shift makes them ten times as many.
function stepsOf(event, keys) {
  if (event.ctrlKey || event.altKey || event.metaKey || !(event.key in keys)) return 0;
  event.preventDefault();
  return keys[event.key] * (event.shiftKey ? 10 : 1);
}

// A text box that follows a value, except while it holds typing that has not been entered.
class Field {
  isTyping = false;
  text = "";

  constructor(box, { onEnter, onSteps }) {
    this.box = box;
    const enter = () => {
      if (!this.isTyping) return;
      this.setTyping(false);
      onEnter(box.value);
    };
    box.oninput = () => this.setTyping(true);
    box.onfocus = () => box.select();
    // A field keeps the focus when another window comes to the front, and its text may be half typed.
    box.onblur = () => document.activeElement !== box && enter();
    box.onkeydown = event => {
      const steps = stepsOf(event, KEY_STEPS);
      if (event.key === "Escape") {
        this.abandon();
      } else if (event.key === "Enter" || (steps && this.isTyping)) {
        enter();
        box.select();
      } else if (steps) {
        onSteps(steps, event.repeat);
      }
    };
  }

  setTyping(isTyping) {
    this.isTyping = isTyping;
    this.box.classList.toggle("typing", isTyping);
  }

  abandon() {
    this.setTyping(false);
    this.show(this.text);
  }

  show(text) {
    const box = this.box;
    this.text = text;
    if (this.isTyping || box.value === text) return;
    // What is typed next must replace the new number if it would have replaced the old one.
    const [start, end] = [box.selectionStart, box.selectionEnd], isAll = end - start === box.value.length;
    box.value = text;
    if (document.activeElement === box) box.setSelectionRange(start, isAll ? text.length : end);
  }
}

class Control {
  isDragged = false;
  // Where the last step is ramping to, and the sample at which it gets there.
  aim = null;

  // `changes` is the queue that it sends through.
  constructor(id, value, changes) {
    Object.assign(this, { id, value, changes });
    this.row = Object.assign(document.createElement("div"), { className: id === "noise" ? "control" : "control link-only" });
    this.row.innerHTML = `<label for="${id}-value">
        ${value.name} <small id="${id}-refusal" class="bad"></small> <small id="${id}-note"></small>
      </label>
      <input id="${id}-value" type="text" autocomplete="off" spellcheck="false"><span>${value.unit}</span>
      <input id="${id}" type="range" step="any" autocomplete="off" aria-label="${value.name}">`;
    const [box, slider] = this.row.querySelectorAll("input");
    this.slider = slider;
    this.field = new Field(box, {
      onEnter: text => this.enter(text),
      onSteps: (steps, isRepeat) => this.step(steps, isRepeat),
    });
    slider.oninput = () => this.slide(Number(slider.value));
    slider.onpointerdown = () => (this.isDragged = true);
    for (const end of ["pointerup", "pointercancel"]) addEventListener(end, () => (this.isDragged = false));
    slider.onkeydown = event => {
      const steps = stepsOf(event, SLIDER_KEY_STEPS);
      if (steps) this.step(steps, event.repeat);
    };
  }

  get canBeOff() {
    return "offEnd" in this.value;
  }

  enter(text) {
    if (text.trim() !== "") this.set(() => text);
    else if (this.canBeOff) this.set(() => "off");
    else this.field.abandon();
  }

  // A field is also sent by clicking on another control, whose own message soon takes the refusal's place.
  showRefusal(text) {
    byId(`${this.id}-refusal`).textContent = text;
  }

  // `target` gives what to send, from the status as it is once the changes before this one have been made.
  set(target, options = {}) {
    const body = status => ({ [this.value.key]: target(status) });
    const done = () => (this.aim = null);
    this.changes.add({ body, done, control: this, name: this.value.name, canRamp: this.id !== "delay", ...options });
  }

  slide(position) {
    const ends = [Number(this.slider.min), Number(this.slider.max)], isOff = position === ends[this.value.offEnd];
    const atEnd = status => clamped(position, this.value.limits(status));
    const target = status => (ends.includes(position) ? atEnd(status) : snapped(this.value, status, position));
    this.set(status => (isOff ? "off" : target(status)), { slider: this.slider });
  }

  step(steps, isRepeat) {
    // A key that is held must not run on after it is let go.
    if (isRepeat && this.changes.isBusy) return;
    let number;
    const target = status => {
      const from = this.aim && status.sample < this.aim.sample ? this.aim.number : this.value.of(status);
      const isTowardsOff = this.value.offEnd === (steps > 0 ? 1 : 0);
      if (from === null && isTowardsOff) return "off";
      number = stepped(this.value, status, from ?? this.value.range(status)[this.value.offEnd], steps);
      return number;
    };
    this.set(target, { done: sample => (this.aim = number === undefined ? null : { number, sample }) });
  }

  show(status) {
    const { value, slider, field } = this, number = value.of(status);
    const lock = status.words.locks[this.id], bandwidth = this.canBeOff && status.words.noise_bandwidth;
    // It can still be set, ready for when the bypass ends.
    const isIdle = Boolean(status.bypass) && this.id !== "gain";
    this.row.classList.toggle("idle", isIdle);
    let note = bandwidth ? `in ${bandwidth}` : "";
    if (isIdle) note = "bypassed";
    byId(`${this.id}-note`).textContent = lock ?? note;
    slider.disabled = field.box.disabled = Boolean(lock);
    const isUnknown = lock && number === null && status.noise > NO_NOISE_DBFS;
    field.box.placeholder = !this.canBeOff ? "" : isUnknown ? "unknown" : "no noise";
    field.show(written(value, number));
    if (this.isDragged) return;

    // The slider stretches to hold the value, which must stay clear of an end that means off.
    const ends = value.range(status), margin = this.canBeOff ? 1 : 0;
    if (number !== null) [ends[0], ends[1]] = [Math.min(ends[0], number - margin), Math.max(ends[1], number + margin)];
    // A browser keeps fewer digits of a position than a number has, and an end must be known when it is reached.
    [slider.min, slider.max] = ends.map(end => rounded(clamped(end, value.limits(status)), 12));
    slider.value = number ?? ends[value.offEnd];
  }
}
