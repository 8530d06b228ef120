// Uses a report as a reader would, and leaves what it saw in the element `seen`.

(async () => {
  /** @type {string[]} */
  const errors = [];
  addEventListener("error", ({ message }) => errors.push(message));
  addEventListener("unhandledrejection", ({ reason }) => errors.push(String(reason)));

  /** @param {string} selector */
  const find = (selector) => /** @type {HTMLElement} */ (document.querySelector(selector));
  const settle = () => new Promise((done) => setTimeout(done, 1000));
  const range = () => [.../** @type {any} */ (find("#plot")).layout.xaxis.range];
  /**
   * @param {EventTarget} target
   * @param {string} type
   * @param {number} across The share of the plot's width.
   */
  const mouse = (target, type, across) => {
    const { left, width, top, height } = find("#plot .nsewdrag").getBoundingClientRect();
    const place = { clientX: left + across * width, clientY: top + height / 2 };
    target.dispatchEvent(new MouseEvent(type, { ...place, bubbles: true, buttons: type === "mousedown" ? 1 : 0 }));
  };

  await settle();
  /** @type {Record<string, unknown>} */
  const seen = {
    errors,
    heading: find("#measure").textContent,
    injected: document.querySelectorAll("body > b, h2 b, td b").length,
    heatMaps: document.querySelectorAll("#weeks .hm image").length,
    whole: range(),
  };

  mouse(find("#plot .nsewdrag"), "mousedown", 0.25);
  mouse(document, "mousemove", 0.45);
  mouse(document, "mouseup", 0.45);
  await settle();
  seen.dragged = range();

  const row = [...document.querySelectorAll("#alerts .fire")].find((it) => it.textContent?.includes("spike"));
  const link = /** @type {HTMLElement} */ (row?.querySelector("a"));
  link.click();
  await settle();
  seen.link = link.textContent;
  seen.followed = range();

  mouse(find("#plot .nsewdrag"), "mousemove", 0.5);
  await settle();
  seen.hover = find("#plot .hoverlayer").textContent;

  find("#measures li:last-child a").click();
  await settle();
  seen.next = find("#measure").textContent;

  const record = Object.assign(document.createElement("script"), { type: "application/json", id: "seen" });
  record.textContent = JSON.stringify(seen).replaceAll("<", "\\u003c");
  document.body.append(record);
})();
