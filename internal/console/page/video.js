// One player for each user who sends video.
import {$, el, short} from './dom.js';

const players = new Map();

export function watch(status) {
  const senders = new Set(status.calls.flatMap(c => c.senders ?? []));
  for (const [user, stop] of players) if (!senders.has(user)) stop.abort();
  for (const user of senders) {
    if (players.has(user)) continue;
    const stop = new AbortController(), video = el('video', {muted: true, autoplay: true, playsInline: true, disableRemotePlayback: true});
    const figure = el('figure', {}, video, el('figcaption', {}, 'Video from ' + short(user)));
    players.set(user, stop);
    $('screens').append(figure);
    // After any end the next status starts it again, if the user still sends.
    stream(user, video, stop.signal).catch(() => {}).finally(() => {
      stop.abort();
      URL.revokeObjectURL(video.src);
      figure.remove();
      players.delete(user);
    });
  }
}

const once = (target, name) => new Promise((resolve, reject) => {
  target.addEventListener(name, resolve, {once: true});
  target.onerror = reject;
});

async function stream(user, video, signal) {
  const answer = await fetch('api/v1/video?user=' + encodeURIComponent(user), {signal});
  if (!answer.ok) return;
  const source = new (window.MediaSource ?? window.ManagedMediaSource)();
  video.src = URL.createObjectURL(source);
  await once(source, 'sourceopen');
  const buffer = source.addSourceBuffer(answer.headers.get('Content-Type')), reader = answer.body.getReader();
  for (let part = await reader.read(); !part.done; part = await reader.read()) {
    buffer.appendBuffer(part.value);
    await once(buffer, 'updateend');
    const ranges = video.buffered;
    if (!ranges.length) continue;
    // Stay live: jump over gaps and stalls, and forget what is long past.
    const start = ranges.start(ranges.length - 1), end = ranges.end(ranges.length - 1);
    if (video.currentTime < Math.max(start, end - 0.6)) video.currentTime = Math.max(start, end - 0.15);
    if (video.currentTime - ranges.start(0) > 60) {
      buffer.remove(0, video.currentTime - 30);
      await once(buffer, 'updateend');
    }
  }
}
