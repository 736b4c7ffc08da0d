// Every use that the page makes of what Dash and Plotly do not document. It is named so as to load first.
// tests/browser/test_internals.py says which one an upgrade has broken. Exported HTML files carry this script too.
(() => {
  const savanna = (window.savanna ??= {});

  // The page's head is already fetching plotly.js. Dash waits on this promise, and so does not fetch it again.
  window.Plotly ??= new Promise((onload, onerror) => Object.assign(document.getElementById("plotly-script"), { onload, onerror }));

  savanna.internals = {
    // A drawn chart's two axes, each with its place and length in pixels.
    axes(plot) {
      const { xaxis, yaxis } = plot?._fullLayout ?? {};
      if (!xaxis?.p2d || xaxis.visible === false) return null;
      return [xaxis, yaxis].map((axis) => ({ range: axis.range, offset: axis._offset, length: axis._length, valueAt: axis.p2d }));
    },

    picture: (plot) => plot?.querySelector(".imagelayer image"),

    // The regimes' `names` are the trace whose uid is that word.
    showPicture(plot, source, { names }) {
      const picture = this.picture(plot);
      if (picture && picture.href.baseVal !== source) picture.href.baseVal = source;
      plot.querySelector(".tracenames")?.setAttribute("visibility", names ? "visible" : "hidden");
    },

    isPlotArea: (element) => Boolean(element.classList?.contains("nsewdrag")),

    // Dash gives up on a failed request, and has no hook to try again. `handle` gets a function that sends the
    // request until a signal aborts it, and the store that it came from. It returns the response, or nothing to leave
    // the page as it is.
    handleCallbacks(handle) {
      const plainFetch = window.fetch.bind(window);
      window.fetch = async (resource, options) => {
        if (!String(resource).includes("_dash-update-component")) return plainFetch(resource, options);
        const input = () => JSON.parse(options.body).inputs[0];
        return (await handle((signal) => plainFetch(resource, { ...options, signal }), input)) ?? new Response(null, { status: 204 });
      };
    },
  };
})();
