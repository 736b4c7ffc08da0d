// Uploads stay here. A table's `contents` travel with the requests that need them. A raster's are only a ticket for
// the server's passing copy of its `blobs`.
// A tab lists its own in sessionStorage, and file-store.js holds their contents.
(() => {
  const savanna = (window.savanna ??= {});
  const LIST = "savanna-files";
  const UNKEPT = "This browser cannot keep it: a reload will lose it.";
  const LOST = "This browser did not keep it. Load it again.";
  const files = new Map(); // a lost file has its name but no contents
  const ignore = () => {};
  let stamp = 0;

  function saveList() {
    try {
      sessionStorage.removeItem(LIST); // if the new list does not fit, a reload must not bring back the old
      sessionStorage.setItem(LIST, JSON.stringify(Object.fromEntries(files), [...files.keys(), "id", "name"]));
      return true;
    } catch {
      return false;
    }
  }

  async function keep(file) {
    file.id = savanna.fileStore.newId();
    const { contents, blobs } = file;
    file.unkept = !(saveList() && (await savanna.fileStore.put(file.id, blobs ? { contents, blobs } : contents).then(() => true, ignore)));
    showFiles();
  }

  savanna.restoreAttachments = async () => {
    let listed = [];
    try {
      listed = Object.entries(JSON.parse(sessionStorage.getItem(LIST)) ?? {});
    } catch {
      // Storage is switched off, and each upload will say so.
    }
    await Promise.all(listed.map(async ([key, { id, name }]) => {
      const stored = await savanna.fileStore.get(id).catch(ignore);
      files.set(key, { id, name, stamp: ++stamp, ...(stored?.blobs ? stored : { contents: stored }) });
    }));
    savanna.fileStore.dropUnused().catch(ignore);
    // A duplicated tab starts with the same ids, and a tab left open may outlast its files.
    savanna.fileStore.whenDroppedElsewhere((id) => files.forEach((file) => file.id === id && file.contents && keep(file)));
  };

  // The file is in use at once. The promise settles when it is stored, or marked as not kept.
  savanna.attach = async (key, file) => {
    if (files.has(key)) savanna.fileStore.drop(files.get(key).id).catch(ignore);
    if (file) return keep(files.set(key, { ...file, stamp: ++stamp }).get(key));
    files.delete(key);
    saveList();
  };

  savanna.resendRasters = async () => {
    for (const file of files.values()) if (file.blobs) file.contents = await savanna.sendRasters(file.blobs);
  };

  // What a panel needs, or with no panel what any on the page does.
  savanna.attachments = (panel) => {
    const panels = panel ? [panel] : [...document.querySelectorAll("[data-panel]")];
    const keys = panels.flatMap(({ dataset }) => dataset.needs.split(" ")).filter((key) => files.get(key)?.contents);
    return {
      stamps: keys.map((key) => files.get(key).stamp),
      contents: Object.fromEntries(keys.map((key) => [key, files.get(key).contents])),
    };
  };

  function showFiles() {
    for (const label of document.querySelectorAll("[data-attached]")) {
      const file = files.get(label.dataset.attached);
      const lost = Boolean(file) && !file.contents;
      label.hidden = !file;
      label.title = label.firstChild.textContent = file?.name ?? "";
      label.classList.toggle("lost", lost);
      const warning = label.parentNode.querySelector("[data-unkept]");
      const text = lost ? LOST : file?.unkept ? UNKEPT : "";
      if (warning.textContent !== text) warning.textContent = text; // or a screen reader would repeat it
    }
  }
  document.addEventListener("savanna:view", showFiles);

  document.addEventListener("click", ({ target }) => {
    const key = target.closest?.("[data-attached] button")?.parentNode.dataset.attached;
    if (!key) return;
    savanna.attach(key, null);
    savanna.showNote(key, "");
    savanna.change(Object.fromEntries(target.dataset.forgets.split(" ").filter(Boolean).map((name) => [name, null])));
  });
})();
