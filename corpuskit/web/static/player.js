// Playing one sound at a time, to the sample.

let context;
let source = null;
let turn = 0;

export const isPlaying = () => source !== null;

export function stop() {
  turn++;
  source?.stop();
  source = null;
}

export async function decode(blob) {
  context ??= new AudioContext();
  return context.decodeAudioData(await blob.arrayBuffer());
}

/** Play a decoded sound or the promise of one. `onTime` is told how far it has come, and null at the end. */
export async function play(sound, { start = 0, end, onTime = () => {} } = {}) {
  stop();
  const own = turn;
  const buffer = await sound;
  if (own !== turn) return;
  context.resume();
  const playing = (source = new AudioBufferSourceNode(context, { buffer }));
  playing.onended = () => own === turn && (source = null);
  playing.connect(context.destination);
  playing.start(0, start, (end ?? buffer.duration) - start);
  const began = context.currentTime;
  const follow = () => {
    onTime(source === playing ? context.currentTime - began : null);
    if (source === playing) requestAnimationFrame(follow);
  };
  follow();
}
