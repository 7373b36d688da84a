// The values that can be set. Every number here is in the unit beside the value's field.

const NO_NOISE_DBFS = -200;
const decade = value => 10 ** Math.floor(Math.log10(value));

// Each has:
//   key     what it is sent as. The server takes a bare number in `unit`
//   of      its value in a status, or null if it is off
//   limits  how far it can go
//   range   its slider's usual range
//   step    its smallest step
//   offEnd  the end of the slider that switches it off, if it can be
const VALUES = {
  gain: {
    name: "Gain", unit: "dB", key: "total_gain",
    of: status => status.total_gain,
    limits: status => [-Infinity, status.highest.total_gain ?? Infinity],
    range: status => [-80, 20].map(db => Math.round(rounded(status.total_gain - status.gain, 9)) + db),
    step: () => 1,
  },
  noise: {
    name: "Noise", unit: "dBFS", key: "noise", offEnd: 0,
    of: status => (status.noise > NO_NOISE_DBFS ? status.noise : null),
    limits: status => [NO_NOISE_DBFS, status.highest.noise ?? Infinity],
    range: () => [-100, 0],
    step: () => 1,
  },
  snr: {
    name: "SNR", unit: "dB", key: "snr", offEnd: 1,
    of: status => status.snr,
    limits: () => [-Infinity, Infinity],
    range: () => [-20, 60],
    step: () => 1,
  },
  doppler: {
    name: "Doppler", unit: "Hz", key: "doppler",
    of: status => status.doppler,
    limits: status => [0, status.highest.doppler],
    range: status => [0, status.highest.doppler],
    step: status => Math.min(1, decade((status.highest.doppler || 10) / 10)),
  },
  shift: {
    name: "Shift", unit: "Hz", key: "total_shift",
    of: status => status.total_shift,
    limits: status => [-status.sample_rate / 2, status.sample_rate / 2],
    range: status => [-status.sample_rate / 10, status.sample_rate / 10],
    step: status => (status.sample_rate < 1e5 ? 1 : 10),
  },
  delay: {
    name: "Delay", unit: "ms", key: "delay_ms",
    of: status => 1e3 * status.delay,
    // Just short of the ceiling, so that the way back to seconds cannot round past it.
    limits: status => [0, 1e3 * status.highest.delay * (1 - 1e-15)],
    range: status => [0, 1e3 * status.highest.delay],
    // The least power of ten that is a sample or more.
    step: status => 1e3 / decade(status.sample_rate),
  },
};

const clamped = (number, [low, high]) => Math.min(high, Math.max(low, number));

// The step at a number. A large one moves by its third digit, so that a key that is held gets somewhere.
function stepAt(value, status, number) {
  return Math.max(value.step(status), decade(Math.abs(number)) / 100);
}

// The number that lies so many steps from another.
function stepped(value, status, from, steps) {
  // From 1000 down is the step of 999, so that up and down undo each other.
  const step = stepAt(value, status, from + Math.sign(steps) * Math.abs(from) * 1e-9);
  return clamped(Number((from + steps * step).toFixed(9)), value.limits(status));
}

// The round number nearest to a slider's position.
function snapped(value, status, position) {
  const step = stepAt(value, status, position);
  return clamped(rounded(Math.round(position / step) * step, 12), value.limits(status));
}

function written(value, number) {
  if (number === null) return "";
  return String(value.unit.startsWith("dB") ? Number(number.toFixed(3)) : rounded(number, 9));
}
