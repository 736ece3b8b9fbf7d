// The page's connection to its radio, and its controls.
import {$, el, hold} from './dom.js';
import {openMicrophone, setSpeaker, play} from './sound.js';
import {showStatus, showEvent} from './view.js';
import {watch} from './video.js';

let socket, status, noticeTimer;

function notice(text, lasting) {
  clearTimeout(noticeTimer);
  Object.assign($('notice'), {textContent: text, hidden: !text});
  if (!lasting) noticeTimer = setTimeout(notice, 6000, '', true);
}

function send(data) {
  if (socket?.readyState === WebSocket.OPEN) socket.send(data);
}

const order = (action, options) => send(JSON.stringify({action, ...options}));

async function connect(token) {
  const answer = await fetch('api/v1/login', {method: 'POST', headers: token ? {Authorization: 'Bearer ' + token} : {}}).catch(() => null);
  $('login').hidden = answer?.status !== 401;
  if (answer?.status === 401) return notice(token ? 'That is not this radio\'s token.' : '');
  if (answer?.status === 403) return notice('The radio refuses this page\'s address. Add its host name to api.hosts.', true);
  socket = new WebSocket(new URL('api/v1/talk', location).href.replace(/^http/, 'ws'));
  socket.binaryType = 'arraybuffer';
  socket.onopen = () => notice('');
  socket.onmessage = ({data}) => typeof data === 'string' ? read(JSON.parse(data)) : play(data);
  socket.onclose = () => {
    $('radio').hidden = true;
    notice(answer?.ok ? 'The radio has too many pages open, or has just stopped. Trying again…' : 'The radio does not answer. Trying again…', true);
    setTimeout(connect, 1000);
  };
}

function read(news) {
  if (news.error) notice(news.error);
  if (news.event) {
    showEvent(news);
    if (['floor_denied', 'floor_lost', 'call_rejected', 'call_unanswered', 'warning'].includes(news.event.event)) notice(news.text);
  }
  if (news.downloads) {
    $('downloads').replaceChildren(...news.downloads.map(name => el('a', {className: 'button', href: 'api/v1/' + name, download: ''}, 'Download ' + name)));
  }
  if (news.status) {
    status = news.status;
    $('radio').hidden = false;
    showStatus(status, order);
    watch(status);
  }
}

// The microphone stays open after its first use, so that no syllable is lost. It is sent only around a press.
let pressed = false, sendUntil = 0;

async function press() {
  const microphone = $('microphone').value === 'browser';
  pressed = true;
  try {
    if (microphone) await openMicrophone(frame => performance.now() < sendUntil && send(frame));
  } catch (error) {
    return notice(isSecureContext ? 'No microphone: ' + error.message : 'A browser gives its microphone only over HTTPS: set api.tls.');
  }
  if (!pressed) return;
  sendUntil = microphone ? Infinity : 0;
  order('press', {microphone});
}

function release() {
  pressed = false;
  sendUntil = Math.min(sendUntil, performance.now() + 100);
  order('release');
}

const isHoldKey = e => e.key === ' ' || e.key === 'Enter';
hold($('talk'), press, release, e => e.target === $('talk') ? isHoldKey(e) : e.key === ' ' && !e.target.closest('button, input, select, summary'));

let arming;
hold($('emergency'), () => {
  $('emergency').classList.add('arming');
  arming = setTimeout(order, 2000, 'alert');
}, () => {
  $('emergency').classList.remove('arming');
  clearTimeout(arming);
}, e => e.target === $('emergency') && isHoldKey(e));

// After a click the space bar must talk, not press that button again.
addEventListener('click', e => e.detail > 0 && e.target.closest('button, [type=checkbox]')?.blur());

$('cancel-alert').onclick = () => status.alerts.filter(a => a.user === status.user).forEach(a => order('cancel-alert', {group: a.group, video: a.video}));
$('camera').onclick = () => order(status.video.pressed ? 'release' : 'press', {video: true});
$('speaker').onchange = e => setSpeaker(e.target.checked);
$('microphone').value = new URLSearchParams(location.search).get('microphone') ?? 'browser';
$('login').onsubmit = e => {
  e.preventDefault();
  connect($('token').value.trim());
};
connect();
