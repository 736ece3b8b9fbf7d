// Status and events, drawn.
import {$, el, draw, pairs, short} from './dom.js';

const place = p => p && `${p.latitude.toFixed(5)}, ${p.longitude.toFixed(5)}`;
const live = call => call.established || call.incoming || ['S2', 'P2', 'P5'].includes(call.state);
const line = (title, detail) => el('span', {}, el('b', {}, title), detail && el('small', {}, detail));

export function showStatus(s, order) {
  const button = (label, action, options, properties) => el('button', {onclick: () => order(action, options), ...properties}, label);
  const calls = s.calls.filter(live), callsWith = id => calls.filter(c => (c.group ?? c.peer) === id);
  const about = c => ({group: c.group, user: c.peer, video: c.video, type: c.call_type === 'broadcast' ? 'broadcast' : undefined});
  const controls = list => list.filter(c => !c.incoming).flatMap(c => [
    /emergency|peril/.test(c.call_type) && button('End urgency', 'downgrade', about(c)),
    button(c.video ? 'Leave video' : c.peer ? 'Hang up' : 'Leave', 'hangup', {...about(c), type: about(c).type ?? (c.group && 'basic')}),
  ]);
  const describe = list => list.map(c => describeCall(c, s.user)).join('; ');

  document.title = $('name').textContent = short(s.user);
  draw('chips', chips(s), list => list.map(([text, className]) => el('li', {className}, text)));
  draw('alerts', s.alerts, list => list.map(a => el('div', {className: 'card danger'},
    line(`EMERGENCY: ${a.user === s.user ? 'you' : short(a.user)}`, `${short(a.group)} · ${place(a.location) ?? 'no position'}`))));
  draw('incoming', calls.filter(c => c.incoming), list => list.map(c => el('div', {className: 'card'},
    line(`${short(c.originator)} is calling`, `${c.call_type}${c.video ? ' video' : ''} call${c.group ? ' on ' + short(c.group) : ''}`),
    button('Accept', 'accept', about(c), {className: 'go'}), button('Reject', 'reject', about(c)))));
  draw('groups', s.groups.map(id => [id, id === s.selected, callsWith(id)]), list => list.map(([id, selected, own]) => el('li', {},
    line(short(id), describe(own) || 'no call'), ...controls(own),
    button(selected ? 'Selected' : 'Select', 'select', {group: id}, {ariaPressed: selected}))));
  const people = [...new Set([...calls.filter(c => c.peer).map(c => c.peer), ...s.peers.map(p => p.user)])].sort();
  draw('people', people.map(id => [id, callsWith(id)]), list => list.length ? list.map(([id, own]) => el('li', {},
    line(short(id), describe(own)), ...controls(own), !own.length && button('Call', 'private', {user: id, manual: true}, {ariaLabel: 'Call ' + short(id)}),
  )) : [el('li', {}, 'Nobody has been heard yet.')]);

  showFloor(s, calls.filter(c => !c.video));
  const alerting = s.alerts.some(a => a.user === s.user);
  $('emergency').hidden = alerting;
  $('cancel-alert').hidden = !alerting;
  Object.assign($('camera'), {hidden: !s.video?.camera, ariaPressed: !!s.video?.pressed, textContent: s.video?.pressed ? 'Stop video' : 'Send video'});
  $('signal').hidden = !s.sidelink;
  draw('heard', (s.sidelink?.peers ?? []).map(p => heardRow(p, s)), rows => rows.map(row => el('tr', {}, ...row.map(cell => el('td', {}, cell)))));
  draw('facts', facts(s), pairs);
}

function describeCall(c, self) {
  if (!c.established) return c.incoming ? 'ringing' : 'calling…';
  const names = list => list.map(id => id === self ? 'you' : short(id)).join(', ');
  if (c.video) return `${c.call_type} video` + (c.senders ? ` from ${names(c.senders)}` : '');
  return `${c.call_type} call` + (c.talker ? ` · talking: ${names([c.talker])}` : '') + (c.queue ? ` · waiting: ${names(c.queue)}` : '');
}

function showFloor(s, calls) {
  const others = calls.filter(c => c.talker && c.talker !== s.user), own = calls.find(c => (c.group ?? c.peer) === s.target);
  const waiting = s.pressed && !s.talking, queued = own?.floor === 'queued';
  const refused = waiting && own?.established && !queued && own.floor !== 'pending request';
  let text = others.map(c => `${short(c.talker)} is talking` + (calls.length > 1 ? ` (${c.group ? short(c.group) : 'private'})` : '')).join(' · ');
  if (s.talking) text = 'You are talking' + (own?.queue ? ` · waiting: ${own.queue.map(short).join(', ')}` : '');
  const className = others.length && !s.talking ? 'other' : '';
  text ||= 'Nobody is talking';
  if ($('floor').textContent !== text) Object.assign($('floor'), {textContent: text, className});
  $('talk').className = 'hold ' + (s.talking ? 'go' : waiting ? 'waiting' : '');
  $('talk').firstChild.textContent = s.talking ? 'Speak now' : queued ? 'Queued: keep holding' : refused ? 'Let go and try again' : waiting ? 'Wait…' : 'Hold to talk';
  $('target').textContent = `to ${short(s.target)}${own?.peer ? ', in private' : ''}`;
}

function chips(s) {
  const state = s.sidelink?.state;
  return [
    state ? ['Sidelink: ' + state.replace('_', ' '), state === 'healthy' ? '' : s.link.up ? 'doubt' : 'bad'] : s.link.up ? ['Link up', ''] : ['Link down', 'bad'],
    s.security === 'none' ? ['Not encrypted', 'doubt'] : s.keys.some(k => !k.gmk_id) ? ['Keys expired', 'bad'] : ['Encrypted', ''],
    ...s.network ? [s.network.registered ? ['Network up', ''] : ['Network down', 'bad']] : [],
    ...s.network?.security === 'none' ? [['Network not encrypted', 'doubt']] : [],
    ...s.network?.pairs.some(p => p.refusal) ? [['Network call refused', 'bad']] : [],
    ...s.clock.trusted ? [] : [['Clock not trusted', 'doubt']],
    ...s.microphone_fault ? [['No microphone', 'bad']] : [],
  ];
}

function heardRow(p, s) {
  const user = s.peers.find(known => known.address === p.address)?.user;
  return [
    user ? short(user) : p.address ?? p.l2_id.toString(16), `${p.power_db.toFixed(0)} dB`, `${p.snr_db.toFixed(0)} dB`,
    `${(100 * p.missed / (p.blocks + p.missed)).toFixed(0)} %`, `${(p.silence_ns / 1e9).toFixed(0)} s ago`,
  ];
}

function describePair(p) {
  return [
    `${short(p.group)} ↔ ${short(p.network_group)}: ${p.call_type ? p.call_type + ' call' : p.call === 'none' ? 'no call' : 'calling…'}`,
    p.talker && `talking: ${short(p.talker)}`, p.relaying === 'standby' ? 'another bridge relays' : p.relaying && `relaying ${p.relaying}`,
    p.refusal && `refused: ${p.refusal}`,
  ].filter(Boolean).join(' · ');
}

function facts(s) {
  const key = k => `${short(k.group)}: ${k.gmk_id ?? 'expired'}${k.expiry ? ' until ' + new Date(k.expiry).toLocaleString() : ''}`;
  return [
    ['User', s.user],
    ['Link', s.sidelink?.detail || s.link.detail || 'up'],
    ['Modem', s.sidelink?.modem && `${s.sidelink.modem}, ${s.sidelink.offset_hz.toFixed(0)} Hz off, ${s.sidelink.restarts} restarts`],
    ['Network', s.network && `${s.network.server} as ${s.network.user}: ${s.network.detail ?? 'registered'}`],
    ['Bridged', s.network?.pairs.map(describePair).join('\n')],
    ['Group keys', s.keys?.map(key).join('\n')],
    ['Private calls', s.private_fault ?? 'ready'],
    ['Clock', s.clock.detail ?? 'trusted'],
    ['Microphone', s.microphone_fault],
    ['Position', place(s.position)],
    ['Dropped', Object.entries(s.drops).map(([cause, n]) => `${cause.replaceAll('_', ' ')}: ${n}`).join('\n')],
  ].filter(([, value]) => value);
}

export function showEvent({event, text, fields}) {
  const time = el('time', {}, (event.mono_ns / 1e9).toFixed(2)), ladder = $('ladder');
  if (event.event === 'located') return;
  ladder.prepend(event.message ? el('li', {className: event.event}, el('details', {},
    el('summary', {title: text}, time, el('b', {}, event.message), el('span', {}, event.detail === 'network' ? 'server' : event.address.replace(/:\d+$/, ''))),
    el('dl', {}, ...pairs(fields ?? [])))) : el('li', {}, time, ' ', text));
  if (ladder.childElementCount > 200) ladder.lastChild.remove();
}
