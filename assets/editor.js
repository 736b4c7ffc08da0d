// The box of equations. Its text goes to the server when typing pauses, and stays as typed if it has a mistake.
(() => {
  const savanna = (window.savanna ??= {});
  const PAUSE_MILLISECONDS = 450;
  const box = () => document.getElementById("equations");
  let accepted = null; // the text of the model in the link
  let draft = null; // text with a mistake, kept while the link's model stays the same
  let known = null; // the box that has been filled
  let timer;

  function numberLines() {
    const fault = document.querySelector('[data-fault="equations"]').textContent;
    const wrong = Number(/^Line (\d+)/.exec(fault)?.[1]);
    const lines = box().value.split("\n").map((_, place) =>
      Object.assign(document.createElement("div"), { textContent: place + 1, className: place + 1 === wrong ? "wrong" : "" }));
    document.getElementById("line-numbers").replaceChildren(...lines);
    box().rows = Math.max(lines.length + 1, 6);
    box().setAttribute("aria-invalid", String(Boolean(fault)));
  }

  async function send() {
    clearTimeout(timer);
    timer = null;
    const text = box()?.value;
    if (text === undefined) return;
    draft = { eq: savanna.pairs().eq, text };
    const before = () => {
      accepted = text;
      draft = null;
    };
    await savanna.edit("equations", { key: "equations", text }, { before });
    if (draft) savanna.showNote("equations", "");
    if (box()) numberLines();
  }

  document.addEventListener("input", ({ target }) => {
    if (target !== box()) return;
    numberLines();
    clearTimeout(timer);
    timer = setTimeout(send, PAUSE_MILLISECONDS);
  });
  document.addEventListener("focusout", ({ target }) => target === box() && timer && send());

  document.addEventListener("savanna:view", () => {
    if (!box() || box() === known) return;
    known = box();
    accepted = known.value;
    if (draft?.eq === savanna.pairs().eq) {
      known.value = draft.text;
      send();
    }
    numberLines();
  });

  document.addEventListener("savanna:answered", ({ detail }) => {
    if (detail.equations === undefined || detail.eq !== savanna.pairs().eq || !box()) return;
    if (detail.equations.trim() !== accepted?.trim()) { // by Back, or a loaded file
      accepted = box().value = detail.equations;
      savanna.showFault("equations", "");
      savanna.showNote("equations", "");
      numberLines();
    }
    // New equations can bring new axes. Rebuilding the page for them would interrupt the typing.
    const axes = detail.axes.join(" ");
    document.querySelector(".previews").dataset.ignores = axes;
    for (const map of document.querySelectorAll(".previews [data-axes]")) map.dataset.axes = axes;
    requestAnimationFrame(() => {
      for (const control of document.querySelectorAll(".sidebar [type=range], .writing .toolbar select")) delete control.dataset.shown;
      document.dispatchEvent(new Event("savanna:view"));
    });
  });
})();
