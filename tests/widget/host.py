"""The widget's front end in a bare page, wired to an explorer in this process. Quicker than a server."""

import json

_MOUNT = """async ([script, state]) => {
  const listeners = {};
  const tell = (event, ...values) => (listeners[event] ?? []).forEach((listener) => listener(...values));
  const model = {
    get: (name) => state[name],
    on: (event, listener) => (listeners[event] ??= []).push(listener),
    async send(message, _, buffers = []) {
      const bytes = buffers.map((buffer) => [...new Uint8Array(buffer)]);
      const { sent, now } = JSON.parse(await toPython(JSON.stringify(message), bytes));
      sent.forEach((content) => tell("msg:custom", content));
      const changed = Object.keys(now).filter((name) => now[name] !== state[name]);
      Object.assign(state, now);
      changed.forEach((name) => tell(`change:${name}`));
    },
  };
  const module = await import(URL.createObjectURL(new Blob([script], { type: "text/javascript" })));
  module.default.render({ model, el: document.body });
}"""


def mount(page, explorer):
    """Returns the widget's locator."""

    def state():
        return {k: v for k, v in explorer.get_state().items() if k not in ("_esm", "_css")}

    def answer(message, buffers):
        sent = []
        explorer.send = lambda content, buffers=None: sent.append(content)
        explorer._handle_custom_msg(json.loads(message), list(map(bytes, buffers)))
        return json.dumps({"sent": sent, "now": state()})

    page.expose_function("toPython", answer)
    page.set_content("<!doctype html><body>")
    page.add_style_tag(content=explorer._css)
    page.evaluate(_MOUNT, [explorer._esm, state()])
    page.wait_for_selector('.sx[aria-busy="false"]')
    return page.locator(".sx")
