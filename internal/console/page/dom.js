// Text from the air reaches the page only as text nodes, through el.

export const $ = id => document.getElementById(id);

export function el(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children.filter(child => child));
  return node;
}

// short turns sip:alice@example.org into alice.
export const short = id => (id ?? '').replace(/^sips?:/, '').split('@')[0] || 'somebody';

export const pairs = list => list.flatMap(([name, value]) => [el('dt', {}, name), el('dd', {}, value)]);

const drawn = new Map();

// draw fills an element again only when its data has changed, and keeps the keyboard's place in it.
export function draw(id, data, build) {
  const key = JSON.stringify(data), node = $(id);
  if (drawn.get(id) === key) return;
  drawn.set(id, key);
  const focused = [...node.querySelectorAll('button')].indexOf(document.activeElement);
  node.replaceChildren(...build(data));
  node.querySelectorAll('button')[focused]?.focus();
}

// hold calls down and up for touch, mouse and keyboard. Whatever takes the user's attention away lets go.
export function hold(button, down, up, isItsKey) {
  let held = false;
  const press = () => { if (!held) { held = true; down(); } };
  const release = () => { if (held) { held = false; up(); } };
  button.onpointerdown = e => { if (e.button === 0) { button.setPointerCapture(e.pointerId); press(); } };
  button.onpointerup = button.onpointercancel = release;
  button.oncontextmenu = e => e.preventDefault();
  addEventListener('keydown', e => { if (isItsKey(e)) { e.preventDefault(); if (!e.repeat) press(); } });
  addEventListener('keyup', e => { if (held && [' ', 'Enter'].includes(e.key)) { e.preventDefault(); release(); } });
  addEventListener('blur', release);
  document.addEventListener('visibilitychange', release);
}
