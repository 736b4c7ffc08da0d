// While a slider moves, the map of regimes changes only its picture. That spares most of the work of Dash and Plotly.
(() => {
  const savanna = (window.savanna ??= {});
  const FOLLOW_THE_PARAMETERS = ["colour", "curves", "boundaries", "fronts", "bands"];
  const watched = new WeakSet();
  const pictureIn = (element) => savanna.internals.picture(element.querySelector(".js-plotly-plot"));

  savanna.canSwapPicture = (element) =>
    element.dataset.panel === "map" && Boolean(pictureIn(element)) &&
    FOLLOW_THE_PARAMETERS.every((key) => [undefined, "regime", "0"].includes(savanna.pairs()[key]));

  // Resolves to whether there was a picture to show.
  savanna.swapPicture = async (element, size) => {
    const body = JSON.stringify({ link: savanna.link(), size });
    const source = await fetch(`${savanna.root()}frame`, { method: "POST", headers: { "Content-Type": "application/json" }, body })
      .then((response) => response.status === 200 && response.text())
      .catch(() => null);
    const plot = element.querySelector(".js-plotly-plot");
    if (!source || !element.isConnected) return false;
    savanna.internals.showPicture(plot, source, { names: false });
    if (!watched.has(plot)) {
      watched.add(plot);
      // Plotly does not know of the swap, and so would not put back a picture that it had drawn before.
      plot.on("plotly_react", () => savanna.internals.showPicture(plot, plot.layout.images[0].source, { names: true }));
    }
    return true;
  };
})();
