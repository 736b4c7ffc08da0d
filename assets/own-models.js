// The way back to a model that was typed or loaded. Once it is left for another, the model menu lists it.
(() => {
  const savanna = (window.savanna ??= {});
  const STORE = "savanna-own-models";
  const MOST_KEPT = 5;
  let current = null; // the user's own model that is open
  let left = [];
  try {
    left = JSON.parse(sessionStorage.getItem(STORE)) ?? [];
  } catch {
    // Storage may be switched off.
  }

  function keepCurrent() {
    if (!current) return;
    left = [current, ...left.filter(({ eq }) => eq !== current.eq)].slice(0, MOST_KEPT);
    current = null;
    try {
      sessionStorage.setItem(STORE, JSON.stringify(left));
    } catch {
      // With storage off, they last until the page is reloaded.
    }
  }

  function linkTo({ title, address }) {
    const link = Object.assign(document.createElement("a"), { href: address, textContent: `Back to “${title}”` });
    link.dataset.view = "";
    return link;
  }

  document.addEventListener("savanna:view", () => {
    const { eq } = savanna.pairs();
    const title = document.querySelector(".picker")?.dataset.own;
    if (!eq) keepCurrent();
    else if (title) current = { title, eq, address: `${location.pathname}?${savanna.link()}` };
    const others = left.filter((model) => model.eq !== eq);
    const list = document.getElementById("own-models");
    // Links that are already right stay, so that one is not replaced in the middle of a click.
    const listed = [...(list?.children ?? [])].map((link) => link.getAttribute("href"));
    if (String(listed) !== String(others.map(({ address }) => address))) list?.replaceChildren(...others.map(linkTo));
  });

  // These can put one typed model in the place of another, which the address alone does not tell from an edit.
  const keepBefore = (selector) => ({ target }) => target.closest?.(selector) && savanna.afterEdits(keepCurrent);
  document.addEventListener("click", keepBefore("a[data-view], [data-edit=undo]"), true);
  document.addEventListener("change", keepBefore("#upload-parameters"), true);
})();
