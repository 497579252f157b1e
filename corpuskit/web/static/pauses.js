// Telling speech from pauses as the sound arrives. It runs here, so that recording goes on without the server.

export const FRAME_S = 0.02;
export const framesIn = (seconds) => Math.round(seconds / FRAME_S);

const SILENCE_DB = -110; // below this is a muted or gated input, which says nothing of the room
const HIGH_PASS_HZ = 200;
const BACKGROUND_S = 15;
const BACKGROUND_QUANTILE = 0.05;
const ABOVE_BACKGROUND_DB = 10;
const MIN_VOICED_S = 0.08; // keys and breath may be loud, but they have no pitch
const MIN_PERIODICITY = 0.6;
const PITCH_RATE = 8000;
const PITCH_HZ = [60, 500];
const CLICK_FRAMES = 3; // a sound of fewer does not end a pause

const decibels = (power) => 10 * Math.log10(power + 1e-14);

export class Ear {
  #pole;
  #stride;
  #lags;
  #input = 0;
  #output = 0;
  #earlier = [];
  #levelsDb = [];

  constructor(rate) {
    this.#pole = Math.exp((-2 * Math.PI * HIGH_PASS_HZ) / rate);
    this.#stride = Math.max(1, Math.round(rate / PITCH_RATE));
    this.#lags = PITCH_HZ.map((hertz) => Math.round(rate / this.#stride / hertz));
  }

  /** Measure the next `FRAME_S` of sound. */
  hear(samples) {
    const coarse = new Array(Math.ceil(samples.length / this.#stride)).fill(0);
    let power = 0;
    let peak = 0;
    samples.forEach((sample, index) => {
      this.#output = this.#pole * (this.#output + sample - this.#input);
      this.#input = sample;
      power += this.#output ** 2;
      peak = Math.max(peak, Math.abs(sample));
      coarse[Math.floor(index / this.#stride)] += this.#output;
    });
    const levelDb = decibels(power / samples.length);
    if (levelDb > SILENCE_DB) this.#levelsDb.push(levelDb);
    if (this.#levelsDb.length > framesIn(BACKGROUND_S)) this.#levelsDb.shift();
    const voiced = periodicity([...this.#earlier, ...coarse], ...this.#lags) > MIN_PERIODICITY;
    this.#earlier = coarse;
    return { samples, levelDb, peakDb: decibels(peak ** 2), voiced };
  }

  /**
   * Where speech starts among `frames`, and how long the pause after it has lasted; null without speech.
   * All are judged against the background as it is known now, so the sound may open with speech.
   */
  findSpeech(frames) {
    const ranked = Float32Array.from(this.#levelsDb).sort();
    const floorDb = ranked[Math.floor(BACKGROUND_QUANTILE * ranked.length)];
    const voice = frames.filter((frame) => frame.voiced && frame.levelDb > floorDb + ABOVE_BACKGROUND_DB);
    if (voice.length < framesIn(MIN_VOICED_S)) return null;
    const peakDb = voice.reduce((most, frame) => Math.max(most, frame.levelDb), SILENCE_DB);
    const thresholdDb = Math.max(floorDb + 5, floorDb + (peakDb - floorDb) / 3, peakDb - 35);
    const loud = frames.map((frame) => frame.levelDb > thresholdDb);
    const endsSound = (_, index) =>
      index >= CLICK_FRAMES - 1 && loud.slice(index - CLICK_FRAMES + 1, index + 1).every(Boolean);
    const last = loud.findLastIndex(endsSound);
    return last < 0 ? null : { first: loud.indexOf(true), pauseS: (frames.length - 1 - last) * FRAME_S };
  }
}

/** The highest normalised autocorrelation among the lags of a voice. */
function periodicity(samples, longest, shortest) {
  let best = 0;
  for (let lag = shortest; lag <= longest && 2 * lag <= samples.length; lag++) {
    let product = 0;
    let power = 0;
    for (let index = lag; index < samples.length; index++) {
      product += samples[index] * samples[index - lag];
      power += samples[index] ** 2 + samples[index - lag] ** 2;
    }
    best = Math.max(best, (2 * product) / (power + 1e-20));
  }
  return best;
}

const PHRASE_PAUSE_S = 0.4;
const PHRASE_LEAD_S = 0.4;
const MAX_PHRASE_S = 20;
const IDLE_S = 3;

/** Cuts a growing list of frames into phrases, each `[first, end]` in frames. */
export class Phrases {
  constructor(frames, ear) {
    Object.assign(this, { frames, ear, start: frames.length });
  }

  /** The phrase that the newest frame completes, if any; with `finish`, whatever has been said. */
  next(finish = false) {
    const { frames, start } = this;
    const speech = this.ear.findSpeech(frames.slice(start));
    if (!speech) {
      this.start = Math.max(start, frames.length - framesIn(IDLE_S));
      return null;
    }
    let end = frames.length;
    if (!finish && speech.pauseS < PHRASE_PAUSE_S) {
      if (end - start < framesIn(MAX_PHRASE_S)) return null;
      const levelsDb = frames.slice(-framesIn(MAX_PHRASE_S / 4)).map((frame) => frame.levelDb);
      end -= levelsDb.length - levelsDb.indexOf(Math.min(...levelsDb));
    }
    this.start = end;
    const first = start + Math.max(0, speech.first - framesIn(PHRASE_LEAD_S));
    return first < end ? [first, end] : null;
  }
}
