// Uploads, downloads and the copied link.
(() => {
  const savanna = (window.savanna ??= {});

  const base64 = (file) =>
    new Promise((done, fail) => {
      const reader = new FileReader();
      reader.onload = () => done(reader.result.slice(reader.result.lastIndexOf(",") + 1).replace(/^data:$/, ""));
      reader.onerror = fail;
      reader.readAsDataURL(file);
    });

  // Rasters are too large to travel with each request. The server holds a copy for a while, and gives a ticket for it.
  savanna.sendRasters = async (blobs, signal) => {
    const body = new FormData();
    blobs.forEach((blob) => body.append("file", blob, blob.name));
    const response = await fetch(`${savanna.root()}rasters`, { method: "POST", body, signal }).catch(() => null);
    if (response?.ok) return response.text();
    throw new Error((await savanna.refusal(response)) ?? "The file could not be sent to the server.");
  };

  function showProgress(text) {
    const progress = document.getElementById("progress");
    const [message, button] = progress.children;
    const stop = new AbortController();
    message.textContent = text;
    button.textContent = "Cancel";
    button.onclick = () => {
      stop.abort();
      progress.hidden = true;
    };
    progress.hidden = false;
    return { progress, message, button, stop };
  }

  async function uploadRasters(input, blobs) {
    const { upload: name, limit } = input.dataset;
    if (blobs.reduce((sum, { size }) => sum + size, 0) > limit)
      return savanna.showFault(name, `That is larger than the limit of ${limit / 1e6} MB. The command line has no such limit.`);
    const title = blobs.length > 1 ? `${blobs.length} files` : blobs[0].name;
    const { progress, stop } = showProgress(`Reading ${title}…`);
    try {
      const contents = await savanna.sendRasters(blobs, stop.signal);
      let stored;
      const keep = () => (stored = savanna.attach(name, { name: title, contents, blobs }));
      await savanna.edit(name, { key: name, file: contents }, { before: keep });
      await stored;
    } catch (error) {
      if (!stop.signal.aborted) savanna.showFault(name, error.message);
    }
    progress.hidden = true;
  }

  async function upload(input, file) {
    const { upload: name, limit } = input.dataset;
    savanna.showNote(name, "");
    if (file.size > limit) return savanna.showFault(name, `The file is larger than the limit of ${limit / 1e6} MB.`);
    const contents = await base64(file).catch(() => null);
    if (contents === null) return savanna.showFault(name, "The file could not be opened.");
    let stored;
    const keep = () => (stored = !["parameters", "baseline"].includes(name) && savanna.attach(name, { name: file.name, contents }));
    await savanna.edit(name, { key: name, file: contents }, { before: keep });
    await stored;
  }

  document.addEventListener("change", async ({ target }) => {
    if (!target.dataset?.upload || !target.files.length) return;
    await (target.multiple ? uploadRasters(target, [...target.files]) : upload(target, target.files[0]));
    target.value = ""; // or the same file, chosen again, would go unnoticed
  });

  // The zoom of a map or a portrait is in the link. That of any other chart is read from the screen.
  function zooms() {
    const zoomed = [...document.querySelectorAll(".js-plotly-plot")].flatMap(({ layout: { meta, xaxis, yaxis } = {} }) => {
      const moved = (axis, i) => axis?.range && (meta.spans[i] ? axis.range.some((end, n) => end !== meta.spans[i][n]) : !axis.autorange);
      return meta?.name && [xaxis, yaxis].some(moved) ? [[meta.name, ...xaxis.range, ...yaxis.range].join(",")] : [];
    });
    return zoomed.length ? `&${new URLSearchParams({ "fig.zoom": zoomed.join(";") })}` : "";
  }

  const MOST_ATTEMPTS = 200;
  const isBusy = (response) => response.status === 503 && response.headers.has("Retry-After");

  async function download(name) {
    const { progress, message, button, stop } = showProgress(`Preparing ${name}…`);
    const address = `${savanna.root()}download/${name}?${savanna.link(["fig.zoom"])}${zooms()}`;
    const ask = async () => {
      const body = JSON.stringify(savanna.attachments().contents);
      const request = { method: "POST", headers: { "Content-Type": "application/json" }, body, signal: stop.signal };
      for (let attempt = 1; ; attempt++) {
        // A refusal comes within seconds, so a longer silence means that the work has begun.
        const begun = setTimeout(() => (message.textContent = `Preparing ${name}…`), 3000);
        const response = await fetch(address, request).finally(() => clearTimeout(begun));
        if (!isBusy(response) || attempt === MOST_ATTEMPTS) return response;
        if (!stop.signal.aborted) message.textContent = `The server is busy. ${name} will be made as soon as there is room…`;
        await new Promise((resume) => setTimeout(resume, savanna.busyPause()));
      }
    };
    try {
      let response = await ask();
      if (response.status === 409) response = await savanna.resendRasters().then(ask);
      if (!response.ok) throw new Error((await savanna.refusal(response)) ?? "The server could not make it.");
      if (name.endsWith(".py")) {
        document.querySelector("#script pre").textContent = await response.text();
        progress.hidden = true;
        return document.getElementById("script").showModal();
      }
      const href = URL.createObjectURL(await response.blob());
      const ownName = /filename\*=UTF-8''(\S+)/.exec(response.headers.get("Content-Disposition"))?.[1];
      const saved = ownName ? decodeURIComponent(ownName) : `savanna-${name}`;
      Object.assign(document.createElement("a"), { href, download: saved }).click();
      setTimeout(() => URL.revokeObjectURL(href), 60_000);
      progress.hidden = true;
    } catch (error) {
      if (stop.signal.aborted) return;
      message.textContent = `${name} was not saved. ${error instanceof TypeError ? "The server cannot be reached." : error.message}`;
      button.textContent = "Close";
    }
  }

  async function copy(button, text, done) {
    const label = (button.dataset.label ??= button.textContent);
    try {
      await navigator.clipboard.writeText(text);
    } catch {
      // A classroom server on plain HTTP has no clipboard interface.
      const box = Object.assign(document.createElement("textarea"), { value: text });
      button.after(box);
      box.select();
      document.execCommand("copy");
      box.remove();
      button.focus();
    }
    button.textContent = done;
    setTimeout(() => (button.textContent = label), 1500);
  }

  async function copyLink(button) {
    await copy(button, location.href, "Link copied");
    if (!savanna.attachments().stamps.length) return;
    const notice = showProgress("The link holds your settings, but not your files. Send those too, or whoever opens it will see example data.");
    notice.button.textContent = "Close";
  }

  document.addEventListener("click", ({ target }) => {
    if (target.dataset?.download) savanna.afterEdits(() => void download(target.dataset.download));
    if (target.id === "copy-link") savanna.afterEdits(() => copyLink(target));
    if (target.id === "copy-script") copy(target, document.querySelector("#script pre").textContent, "Copied");
    if (["close-script", "script"].includes(target.id)) document.getElementById("script").close();
  });
})();
