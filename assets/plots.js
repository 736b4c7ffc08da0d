// What clicking and zooming a chart does to the view.
(() => {
  const savanna = (window.savanna ??= {});
  const WHOLE = { xmin: null, xmax: null, ymin: null, ymax: null };
  const DOUBLE_CLICK_MILLISECONDS = 350;
  const axesOf = (plot) => plot.closest("[data-axes]").dataset.axes.split(" ");
  const allowed = (axis, value) => Math.min(Math.max(value, axis.minallowed ?? -Infinity), axis.maxallowed ?? Infinity);
  let pressed, lastClick;

  const actions = {
    point({ plot, values }, double) {
      if (double) return savanna.change({ ...lastClick.before, ...WHOLE }, { replace: true });
      const names = axesOf(plot);
      const axes = [plot.layout.xaxis, plot.layout.yaxis];
      const before = Object.fromEntries(names.map((name) => [name, savanna.pairs()[name] ?? null]));
      savanna.change(Object.fromEntries(names.map((name, i) => [name, allowed(axes[i], values[i])])));
      return before;
    },
    async place(place, double) {
      const settings = (await savanna.readoutsAt(place)).filter(({ sets }) => sets);
      if (double || !settings.length) return;
      const point = Object.fromEntries(settings.map(({ sets, first }) => [sets, Number(first.toPrecision(6))]));
      savanna.change({ ...point, "land.place": place.values.join(";") });
      const side = document.getElementById("chosen-place").closest(".side");
      side.scrollTo({ top: document.getElementById("chosen-place").offsetTop - 8 });
    },
    state({ values }) {
      const [G, T] = values.map((value) => Math.max(value, 0));
      const earlier = savanna.pairs().starts?.split(";").filter((start) => start !== "none").slice(-20) ?? [];
      savanna.change({ G, T, starts: [...earlier, `${G},${T}`].join(";") });
    },
    start({ values }, double) {
      if (!double) savanna.edit("add_start", { key: "clicked_start", text: values.map((v) => Math.max(v, 0)).join(";") });
    },
  };

  // Plotly reports clicks only on data points, and covers the chart while the button is down.
  document.addEventListener("pointerdown", (event) => {
    const place = event.button === 0 && savanna.internals.isPlotArea(event.target) && savanna.pointerPlace(event);
    pressed = place && { place, x: event.clientX, y: event.clientY };
  }, true);

  document.addEventListener("pointerup", (event) => {
    const near = (spot) => spot && Math.hypot(event.clientX - spot.x, event.clientY - spot.y) < 5;
    if (!near(pressed)) return;
    const double = near(lastClick) && event.timeStamp - lastClick.time < DOUBLE_CLICK_MILLISECONDS;
    const before = actions[pressed.place.plot.closest("[data-clicks]")?.dataset.clicks]?.(pressed.place, double);
    lastClick = double ? null : { ...pressed, time: event.timeStamp, before };
    pressed = null;
  }, true);

  function zoomed(plot, event) {
    if (!Object.keys(event).some((key) => key.includes("axis.range"))) return;
    const changes = {};
    for (const name of "xy") {
      const axis = plot.layout[`${name}axis`];
      const digits = Math.min(Math.max(4 - Math.floor(Math.log10(axis.range[1] - axis.range[0])), 0), 20);
      const [low, high] = axis.range.map((end) => allowed(axis, Number(end.toFixed(digits))));
      if (!(high - low > 1e-10 * Math.max(Math.abs(low), Math.abs(high)))) return;
      Object.assign(changes, { [`${name}min`]: low, [`${name}max`]: high });
    }
    savanna.change(plot.closest(".portrait") ? { zoom: Object.values(changes).join(";") } : changes);
  }

  // The map does not depend on the chosen point, so its marker moves without the server.
  function placeMarker(plot) {
    const [x, y] = axesOf(plot).map((name) =>
      Number(savanna.pairs()[name] ?? document.querySelector(`[data-parameter="${name}"]`)?.dataset.default));
    if (Number.isNaN(x + y)) return; // the equations were just edited, and the sidebar has yet to follow
    const stale = (plot.data ?? []).flatMap((trace, i) =>
      trace.meta === "point" && (Math.abs(trace.x[0] - x) > 1e-11 * Math.abs(x) || Math.abs(trace.y[0] - y) > 1e-11 * Math.abs(y)) ? [i] : []);
    if (stale.length) Plotly.restyle(plot, { x: [[x]], y: [[y]] }, stale);
  }

  function spanChosen(plot, event) {
    const { range } = plot.layout.xaxis;
    if (event["xaxis.autorange"] || "xaxis.range" in event) savanna.change({ amin: null, amax: null });
    else if ("xaxis.range[0]" in event) savanna.change({ amin: Number(range[0].toPrecision(7)), amax: Number(range[1].toPrecision(7)) });
  }

  // To keep true shapes, Plotly widens new axes by what it remembers of the last ones, and an export would follow them.
  const fittedSpans = new WeakMap();
  function fitNewLand(plot) {
    const { meta, yaxis } = plot.layout ?? {};
    if (!yaxis?.scaleanchor || !meta?.spans.every(Boolean) || fittedSpans.get(plot) === String(meta.spans)) return;
    fittedSpans.set(plot, String(meta.spans));
    Plotly.relayout(plot, { "xaxis.range": [...meta.spans[0]], "yaxis.range": [...meta.spans[1]] });
  }

  const watched = new WeakSet();
  function tendPlots() {
    for (const plot of document.querySelectorAll(".js-plotly-plot")) {
      const isMap = plot.closest(".map");
      if (isMap) placeMarker(plot);
      if (!plot.on || watched.has(plot)) continue;
      watched.add(plot);
      plot.on("plotly_click", ({ points }) => points[0].customdata && savanna.apply(points[0].customdata));
      if (plot.closest(".spanned")) plot.on("plotly_relayout", (event) => spanChosen(plot, event));
      if (isMap || plot.closest(".portrait")) plot.on("plotly_relayout", (event) => zoomed(plot, event));
      if (isMap) plot.on("plotly_react", () => placeMarker(plot));
      else if (!plot.closest(".portrait, .spanned")) {
        plot.on("plotly_react", () => fitNewLand(plot));
        fitNewLand(plot);
      }
    }
  }
  for (const moment of ["savanna:view", "savanna:answered", "pointerover"]) {
    document.addEventListener(moment, () => savanna.isOpening?.() || tendPlots());
  }
})();
