const form = document.getElementById('link'), {share: loss, lag: delay, partition, latch} = form.elements;

function show() {
  document.getElementById('loss').value = loss.value + ' %';
  document.getElementById('delay').value = delay.value + ' ms';
}

// The latched press belongs to a socket, so that it ends with this page.
let socket;
latch.onchange = () => {
  socket?.close();
  if (!latch.checked) return;
  socket = new WebSocket(new URL('alice/api/v1/talk', location).href.replace(/^http/, 'ws'));
  socket.onopen = e => e.target.send('{"action": "press"}');
};

form.oninput = () => {
  show();
  fetch('link', {method: 'POST', body: JSON.stringify({loss_percent: +loss.value, delay_ms: +delay.value, partition: partition.checked})});
};

const now = await (await fetch('link')).json();
[loss.value, delay.value, partition.checked, latch.checked] = [now.loss_percent, now.delay_ms, now.partition, false];
show();
