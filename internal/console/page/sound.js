// The browser's microphone and speaker, as frames of 20 ms at 16 kHz.

let microphone;

export function openMicrophone(onFrame) {
  microphone ??= startMicrophone(onFrame).catch(error => { microphone = undefined; throw error; });
  return microphone;
}

async function startMicrophone(onFrame) {
  const stream = await navigator.mediaDevices.getUserMedia({audio: {channelCount: 1}});
  // Not every browser lets a microphone into a context of another rate, so we decimate.
  const context = new AudioContext();
  await context.audioWorklet.addModule('page/framer.js');
  let node = context.createMediaStreamSource(stream);
  for (const q of [0.51, 0.6, 0.9, 2.56]) { // an 8th-order Butterworth low-pass
    node = node.connect(new BiquadFilterNode(context, {frequency: 6800, Q: 20 * Math.log10(q)}));
  }
  const framer = node.connect(new AudioWorkletNode(context, 'framer'));
  framer.port.onmessage = ({data}) => onFrame(data);
  framer.connect(context.destination); // it outputs silence, but runs only if it is pulled
  await context.resume();
}

let speaker, nextAt = 0;

export function setSpeaker(on) {
  speaker?.close();
  speaker = on ? new AudioContext({sampleRate: 16000}) : undefined;
  nextAt = 0;
}

export function play(octets) {
  if (!speaker || nextAt > speaker.currentTime + 0.4) return;
  const samples = Float32Array.from(new Int16Array(octets), sample => sample / 32768);
  const buffer = new AudioBuffer({length: samples.length, sampleRate: 16000});
  buffer.copyToChannel(samples, 0);
  const source = new AudioBufferSourceNode(speaker, {buffer});
  if (nextAt < speaker.currentTime) nextAt = speaker.currentTime + 0.06;
  source.connect(speaker.destination);
  source.start(nextAt);
  nextAt += buffer.duration;
}
