// Small helpers for building elements. Strings become text nodes, never markup.

function h(tag, attributes = {}, ...children) {
  const [name, ...classes] = tag.split(".");
  const node = document.createElement(name);
  node.classList.add(...classes);
  if (name === "button") node.type = "button";
  for (const [key, value] of Object.entries(attributes)) {
    if (key.startsWith("on")) node.addEventListener(key.slice(2), value);
    else node.setAttribute(key, value);
  }
  node.append(...children.filter((child) => child || child === 0));
  return node;
}

const all = (root, selector) => [...root.querySelectorAll(selector)];

// A control under its label. The label's text alone is the control's name.
function field(label, control, ...after) {
  control.setAttribute("aria-label", label);
  return h("div.sx-field", {}, h("label", {}, h("span.sx-label", {}, label), control), ...after);
}

const option = ([value, label]) => h("option", { value }, label);

// Fill a menu from [value, label] pairs. A value that is not among them, such as "a^b", is added.
function offer(select, pairs, value) {
  const extra = pairs.some(([known]) => known === value) ? [] : [[value, value]];
  select.replaceChildren(...[...pairs, ...extra].map(option));
  select.value = value;
}

function say(node, text) {
  node.hidden = !text;
  node.textContent = text || "";
}

// Call `commit` on Enter as well as on a change, which a box inside a notebook does not always report.
function onCommit(input, commit) {
  let edited = false;
  const finish = () => edited && ((edited = false), commit());
  input.addEventListener("input", () => (edited = true));
  input.addEventListener("change", finish);
  input.addEventListener("blur", finish);
  input.addEventListener("keydown", (event) => event.key === "Enter" && finish());
}

// A function that calls `draw` only when its arguments differ from the last ones.
function onChange(draw) {
  let last = [];
  return (...values) => {
    if (values.every((value, n) => value === last[n])) return;
    last = values;
    draw(...values);
  };
}
