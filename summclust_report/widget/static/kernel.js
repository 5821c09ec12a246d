// The line to Python: one request at a time, so that a dragged slider never builds up a queue.

function connect(model, onBusy) {
  const view = Math.random().toString(36).slice(2); // One widget may be shown in several places.
  const parsed = new Map();
  const waiting = [];
  const downloads = new Set();
  let sent = null;
  let count = 0;

  // The same text gives the same object, so `===` tells what has changed.
  function read(name) {
    const text = model.get(`_${name}`);
    if (parsed.get(name)?.text !== text) parsed.set(name, { text, value: JSON.parse(text) });
    return parsed.get(name).value;
  }

  function next() {
    if (sent || !waiting.length) return;
    sent = waiting.shift();
    sent.message.request = `${view}-${++count}`;
    if (sent.message.action === "download") downloads.add(sent.message.request);
    onBusy(sent.doing);
    model.send(sent.message, undefined, sent.buffers);
  }

  // Resolves to whether the request succeeded. Settings that are still waiting are merged.
  function ask(message, doing = "Working", buffers = []) {
    const last = waiting.at(-1);
    if (message.action === "set" && last?.message.action === "set") {
      Object.assign(last.message.values, message.values);
      return last.done;
    }
    const request = { message, doing, buffers };
    request.done = new Promise((resolve) => (request.resolve = resolve));
    waiting.push(request);
    next();
    return request.done;
  }

  function settle() {
    const status = read("status");
    if (!sent || status?.request !== sent.message.request) return;
    sent.resolve(!status.error);
    sent = null;
    onBusy(null);
    next();
  }

  function receive(message, [content] = []) {
    if ("progress" in message && message.request === sent?.message.request) onBusy(message.progress || sent.doing, true);
    if (!message.name || !downloads.delete(message.request)) return;
    const url = URL.createObjectURL(new Blob([content], { type: "application/octet-stream" }));
    h("a", { href: url, download: message.name }).click();
    setTimeout(() => URL.revokeObjectURL(url), 60000);
  }

  return { read, ask, settle, receive, idle: () => !sent, set: (values, doing) => ask({ action: "set", values }, doing) };
}
