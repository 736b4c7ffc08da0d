// Uploaded tables. The server keeps none, so they stay here and travel with the requests that need them.
(() => {
  const savanna = (window.savanna ??= {});
  const STORE = "savanna-files";
  let files = {};
  try {
    files = JSON.parse(sessionStorage.getItem(STORE)) ?? {};
  } catch {
    // Storage may be switched off; files then last until the page is reloaded.
  }

  savanna.attach = (name, file) => {
    if (file) files[name] = { ...file, stamp: Date.now() };
    else delete files[name];
    try {
      sessionStorage.removeItem(STORE); // if the new ones do not fit, a reload must not bring back the old
      sessionStorage.setItem(STORE, JSON.stringify(files));
    } catch {
      // As above.
    }
  };

  // What a panel needs, or with no panel what any on the page does.
  savanna.attachments = (panel) => {
    const panels = panel ? [panel] : [...document.querySelectorAll("[data-panel]")];
    const names = panels.flatMap(({ dataset }) => dataset.needs.split(" ")).filter((name) => name in files);
    return {
      stamps: names.map((name) => files[name].stamp),
      contents: Object.fromEntries(names.map((name) => [name, files[name].contents])),
    };
  };

  document.addEventListener("savanna:view", () => {
    for (const label of document.querySelectorAll("[data-attached]")) {
      const file = files[label.dataset.attached];
      label.hidden = !file;
      label.title = label.firstChild.textContent = file?.name ?? "";
    }
  });

  document.addEventListener("click", ({ target }) => {
    const name = target.closest?.("[data-attached] button")?.parentNode.dataset.attached;
    if (!name) return;
    savanna.attach(name, null);
    savanna.showNote(name, "");
    savanna.change(Object.fromEntries(target.dataset.forgets.split(" ").filter(Boolean).map((key) => [key, null])));
  });
})();
