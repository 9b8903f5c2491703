// Building the page. Every string becomes a text node, so data is never read as markup.

export const byId = (id) => document.getElementById(id);

export function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children.flat(Infinity).filter(Boolean));
  return node;
}

export function fill(id, ...children) {
  byId(id).replaceChildren(...children.flat(Infinity).filter(Boolean));
}

export const button = (text, onclick, properties = {}) => element("button", { type: "button", onclick, ...properties }, text);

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

// Makes the tabs in a list show their panels. Returns a function that opens a panel by its id.
export function tabbed(list) {
  const tabs = [...list.querySelectorAll("[role=tab]")];
  const panelOf = (tab) => tab.getAttribute("aria-controls");
  const open = (id) => {
    for (const tab of tabs) {
      const chosen = panelOf(tab) === id;
      Object.assign(tab, { ariaSelected: String(chosen), tabIndex: chosen ? 0 : -1 });
      byId(panelOf(tab)).hidden = !chosen;
    }
  };
  moveByKeys(tabs, ["ArrowLeft", "ArrowRight"], (tab) => tab.click());
  tabs.forEach((tab) => tab.addEventListener("click", () => open(panelOf(tab))));
  return open;
}

// A value that the browser keeps. Of several stores, the first that has it counts. A full store loses it, no more.
export function remembered(key, otherwise, stores = [localStorage]) {
  return {
    value: JSON.parse(stores.map((store) => store.getItem(key)).find(Boolean) ?? "null") ?? otherwise,
    set(value) {
      this.value = value;
      try {
        stores.forEach((store) => store.setItem(key, JSON.stringify(value)));
      } catch (error) {
        if (error.name !== "QuotaExceededError") throw error;
      }
    },
  };
}
