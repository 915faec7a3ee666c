// The choice of the times that a run's figures show: a slider that can play, and times that are kept on show.
import { byId, control } from './dom.js';
import { spreadIndices } from './numbers.js';

const PLAY_SECONDS = 4, OVERLAID_TIMES = 6, MOST_KEPT = 7;

/** @type {number[]} */
let times = [];
/** Kept times outlive a run, so that they stay as a parameter changes. @type {number[]} */
let kept = [];
let timer = 0, wasBackward = false;

export function currentFrame() {
  return control('frame').valueAsNumber;
}

/** The slider's frame and the kept ones, in order. */
export function shownFrames() {
  return times.flatMap((t, i) => (kept.includes(t) || i === currentFrame() ? [i] : []));
}

function pause() {
  clearInterval(timer);
  timer = 0;
  byId('play').textContent = 'Play';
}

function play() {
  const slider = control('frame'), last = times.length - 1;
  const show = (/** @type {number} */ frame) => {
    slider.valueAsNumber = frame;
    slider.dispatchEvent(new Event('input'));
    if (frame >= last) pause();
  };
  byId('play').textContent = 'Pause';
  timer = setInterval(() => show(currentFrame() + 1), 1000 * PLAY_SECONDS / Math.max(last, 16));
  if (currentFrame() >= last) show(0);
}

/** @param {number[]} wanted */
function keep(wanted) {
  kept = wanted.filter((t) => times.includes(t));
  byId('overlay').textContent = kept.length ? 'Show one time' : 'Overlay times';
}

/** The slider starts where the run ends, and then stays where it was, as a share of the run. @param {number[]} t @param {boolean} isBackward */
export function setTimes(t, isBackward) {
  const slider = control('frame'), last = t.length - 1;
  const share = times.length > 1 && isBackward === wasBackward ? currentFrame() / (times.length - 1) : Number(!isBackward);
  pause();
  times = t;
  wasBackward = isBackward;
  slider.max = String(last);
  slider.valueAsNumber = Math.round(share * last);
  keep(kept.every((each) => t.includes(each)) ? kept : []);
}

/** @param {() => void} onChange */
export function setUpPlayer(onChange) {
  byId('frame').addEventListener('input', onChange);
  byId('play').addEventListener('click', () => (timer ? pause() : play()));
  byId('keep').addEventListener('click', () => {
    keep(shownFrames().slice(-MOST_KEPT).map((i) => times[i]));
    onChange();
  });
  byId('overlay').addEventListener('click', () => {
    keep(kept.length ? [] : spreadIndices(times.length, OVERLAID_TIMES).map((i) => times[i]));
    onChange();
  });
}
