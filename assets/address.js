// The view lives in the address. This file reads it, changes it, and opens the page that it names.
(() => {
  const savanna = (window.savanna ??= {});
  const STRUCTURE = ["model", "preset"];
  let path = "/";
  let pairs = {};
  let built = null; // the structure of the page on screen
  let opening = false;
  let dragging = false;
  const LATEST = "savanna-views";
  let track = "main";
  let latest = {};
  try {
    latest = JSON.parse(sessionStorage.getItem(LATEST)) ?? {};
  } catch {
    // Storage may be switched off.
  }
  let arrows = null; // the run of arrow-key presses under way, which is one step in the history

  const root = () => document.getElementById("shell").dataset.root;
  const encode = (values) =>
    new URLSearchParams(values).toString().replace(/%2C/g, ",").replace(/%3B/g, ";").replace(/%3A/g, ":");
  const address = () => `${root()}${path.slice(1)}?${encode(pairs)}`;

  function structure() {
    const extra = document.querySelector("[data-rebuilds]")?.dataset.rebuilds.split(" ") ?? [];
    if (!document.getElementById("equations")) extra.push("eq", "x", "y"); // the editor keeps its own page up to date
    return JSON.stringify([path, ...[...STRUCTURE, ...extra].map((key) => pairs[key])]);
  }

  function readAddress() {
    path = "/" + location.pathname.slice(root().length);
    pairs = Object.fromEntries(new URLSearchParams(location.search));
  }

  function whenPresent(selector, then) {
    if (document.querySelector(selector)) then();
    else setTimeout(whenPresent, 10, selector, then);
  }

  function open() {
    opening = true;
    dragging = false;
    const focused = document.activeElement?.id;
    const inSidebar = document.activeElement?.closest?.(".sidebar");
    const unfolded = [...document.querySelectorAll("#page details[open][id]")].map((details) => details.id);
    savanna.forgetPanels();
    savanna.send("page", { link: "", path, address: location.search.slice(1) }, (reply) => {
      if (reply.fault) return savanna.showConnection(reply.fault);
      whenPresent(`[data-serial="${reply.serial}"] main > :nth-child(2)`, () => {
        ({ path, pairs } = reply);
        track = reply.aside ? "aside" : "main";
        opening = false;
        built = structure();
        history.replaceState(null, "", address());
        document.title = reply.title;
        for (const id of unfolded) document.getElementById(id)?.setAttribute("open", "");
        if (!inSidebar) scrollTo(0, 0); // on a phone, a new page starts with its answer
        if (focused) document.getElementById(focused)?.focus();
        announce();
      });
    });
  }

  function remember() {
    latest[track] = encode(pairs);
    try {
      sessionStorage.setItem(LATEST, JSON.stringify(latest));
    } catch {
      // With storage off, they last until the page is reloaded.
    }
  }

  function announce() {
    remember();
    for (const link of document.querySelectorAll("a[data-page]")) {
      // The harvest model and the others each keep their last view, so passing through one leaves the other as it was.
      const wanted = link.dataset.needs === "goals" ? "aside" : "main";
      link.href = `${root()}${link.dataset.page.slice(1)}${latest[wanted] ? `?${latest[wanted]}` : ""}`;
      link.setAttribute("aria-current", link.dataset.page === path ? "page" : "false");
    }
    document.dispatchEvent(new Event("savanna:view"));
  }

  function follow() {
    if (opening || structure() !== built) open();
    else announce();
  }

  function record(replace = false) {
    if (address() === location.pathname + location.search) return;
    history[replace || arrows?.recorded ? "replaceState" : "pushState"](null, "", address());
    if (arrows) arrows.recorded = true;
  }

  // Browsers ration writes to the history, so a key that is held down is recorded when it is let go.
  function releaseArrow() {
    if (arrows?.unrecorded) record();
    if (arrows) arrows.held = arrows.unrecorded = false;
  }

  function endArrows() {
    releaseArrow();
    arrows = null;
  }

  addEventListener("keydown", ({ key = "", repeat, altKey, metaKey }) => {
    if (key.startsWith("Arrow") && !altKey && !metaKey) (arrows ??= {}).held = repeat;
    else if (key !== "Shift") endArrows();
  }, true);
  addEventListener("keyup", releaseArrow, true);
  for (const moment of ["pointerdown", "blur"]) addEventListener(moment, endArrows, true);

  Object.assign(savanna, {
    root,
    pairs: () => pairs,
    isOpening: () => opening,
    isDragging: () => dragging,
    link: (without = []) => encode(Object.entries(pairs).filter(([key]) => !without.includes(key))),

    // A null value returns a key to its default. A passing change, mid-drag, stays out of the history.
    change(changes, { passing = false, replace = false } = {}) {
      for (const [key, value] of Object.entries(changes)) {
        if (value === null) delete pairs[key];
        else pairs[key] = String(value);
      }
      dragging = passing;
      if (arrows?.held) arrows.unrecorded = true;
      else if (!passing) record(replace);
      follow();
    },
  });

  addEventListener("popstate", () => {
    arrows = null;
    dragging = false;
    readAddress();
    follow();
  });

  document.addEventListener("click", (event) => {
    const link = event.target.closest?.("a[data-page], a[data-view]");
    if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    savanna.afterEdits(() => {
      history.pushState(null, "", link.href);
      readAddress();
      open();
    });
  });

  // Following the link itself would add a step to the history, and a fragment to the address.
  document.addEventListener("click", (event) => {
    if (event.target.id !== "skip") return;
    event.preventDefault();
    document.getElementById("content")?.focus();
  });

  ((window.dash_clientside ??= {}).savanna ??= {}).start = () =>
    whenPresent("#shell", async () => {
      await savanna.restoreAttachments();
      readAddress();
      open();
    });
})();
