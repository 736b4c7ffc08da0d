// Keeps the contents of uploads in IndexedDB, which every tab shares. Each has an id, so none overwrites another.
(() => {
  const savanna = (window.savanna ??= {});
  const KEPT_MILLISECONDS = 7 * 24 * 3600 * 1000;
  const PATIENCE_MILLISECONDS = 10_000;
  const STORES = ["contents", "used"]; // apart, so that noting a use does not rewrite a large file
  const otherTabs = new BroadcastChannel("savanna-files");

  // Runs `work` on the stores as one transaction. It fails if storage is off, full or silent.
  const transact = (work) =>
    new Promise((done, fail) => {
      setTimeout(fail, PATIENCE_MILLISECONDS);
      const opening = indexedDB.open("savanna-files");
      opening.onupgradeneeded = () => STORES.forEach((name) => opening.result.createObjectStore(name));
      opening.onerror = fail;
      opening.onsuccess = () => {
        let transaction;
        try {
          transaction = opening.result.transaction(STORES, "readwrite");
          const request = work(...STORES.map((name) => transaction.objectStore(name)));
          transaction.oncomplete = () => done(request?.result);
          transaction.onabort = fail;
        } catch (error) {
          transaction?.abort();
          fail(error);
        }
        opening.result.close();
      };
    });

  async function drop(id) {
    await transact((contents, used) => [contents, used].forEach((store) => store.delete(id)));
    otherTabs.postMessage(id);
  }

  savanna.fileStore = {
    newId: () => crypto.getRandomValues(new Uint32Array(4)).join("-"),
    put: (id, value) =>
      transact((contents, used) => {
        used.put(Date.now(), id);
        contents.put(value, id);
      }),
    get: (id) =>
      transact((contents, used) => {
        used.put(Date.now(), id);
        return contents.get(id);
      }),
    drop,
    async dropUnused() {
      const unused = [];
      await transact((_, used) => {
        used.openCursor().onsuccess = ({ target: { result: cursor } }) => {
          if (cursor && Date.now() - cursor.value > KEPT_MILLISECONDS) unused.push(cursor.key);
          cursor?.continue();
        };
      });
      await Promise.all(unused.map(drop));
    },
    whenDroppedElsewhere: (then) => otherTabs.addEventListener("message", ({ data }) => then(data)),
  };
})();
