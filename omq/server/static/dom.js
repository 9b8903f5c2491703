// Building the page. Every string becomes a text node, so data is never read as markup.

export const byId = (id) => document.getElementById(id);

export function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children.flat().filter(Boolean));
  return node;
}

export function fill(id, ...children) {
  byId(id).replaceChildren(...children.flat().filter(Boolean));
}

export const hint = (text) => element("p", { className: "hint" }, text);

export const notice = (kind, text) => element("p", { className: `notice ${kind}` }, text);

export const counted = (count, one, many = `${one}s`) => `${count.toLocaleString("en")} ${count === 1 ? one : many}`;

export const duration = (seconds) => (seconds < 1 ? `${(seconds * 1000).toFixed(1)} ms` : `${seconds.toFixed(2)} s`);

// Makes a group one stop for the Tab key, within which the two given keys, Home and End move.
export function moveByKeys(items, [previous, next], onMove = () => {}) {
  items.forEach((item, index) => {
    item.tabIndex = index ? -1 : 0;
    item.addEventListener("focus", () => items.forEach((other) => (other.tabIndex = other === item ? 0 : -1)));
    item.addEventListener("keydown", (event) => {
      const target = items[{ [previous]: index - 1, [next]: index + 1, Home: 0, End: items.length - 1 }[event.key]];
      if (!target) return;
      event.preventDefault();
      target.focus();
      onMove(target);
    });
  });
}
