// Requests to the server, each through a pair of Dash stores, and what happens when it does not answer.
(() => {
  const savanna = (window.savanna ??= {});
  const waiting = new Map();
  let serial = 0;
  let reconnecting = false;

  savanna.send = (channel, message, then) => {
    waiting.set(channel, { message, then, serial: ++serial, stop: new AbortController() });
    dash_clientside.set_props(`${channel}-request`, { data: { ...message, serial } });
  };
  // Hanging up tells the server to stop working on the request.
  savanna.abandon = (channel) => {
    waiting.get(channel)?.stop.abort();
    waiting.delete(channel);
    showDelays();
  };
  savanna.isDelayed = (channel) => Boolean(waiting.get(channel)?.delay);
  // At random, so that those who were turned away together do not return together.
  savanna.busyPause = () => 1000 + 1000 * Math.random();
  savanna.isIdle = () => waiting.size === 0;
  savanna.showConnection = (text) => (document.getElementById("connection").textContent = text);

  function settle(channel, reply) {
    const request = waiting.get(channel);
    if (request?.serial !== reply.serial) return;
    if (reply.preparing || reply.busy) {
      request.delay = reply.busy ? "busy" : "preparing";
      const again = () => dash_clientside.set_props(`${channel}-request`, { data: { ...request.message, serial: (request.serial = ++serial) } });
      setTimeout(() => waiting.get(channel) === request && again(), reply.busy ? savanna.busyPause() : 600);
      return showDelays();
    }
    waiting.delete(channel);
    showDelays();
    request.then(reply);
  }

  function showDelays() {
    const delays = [...waiting.values()].map((request) => request.delay);
    for (const notice of ["preparing", "busy"]) document.getElementById(notice).hidden = !delays.includes(notice);
  }
  ((window.dash_clientside ??= {}).savanna ??= {}).replied = (reply) => {
    if (reply) setTimeout(settle, 0, reply.channel, reply);
  };

  const pause = (milliseconds) => new Promise((resume) => setTimeout(resume, milliseconds));
  const isDown = (response) => !response || [502, 503, 504].includes(response.status);

  // Savanna explains a refusal in plain text. An error page, its own or a proxy's, is not shown.
  savanna.refusal = async (response) => {
    if (response?.headers.get("Content-Type")?.startsWith("text/plain")) return (await response.text()) || null;
    return response?.status === 413 ? "The file is too large for this server." : null;
  };

  const readWhole = async (response) => (response.status === 204 ? response : new Response(await response.arrayBuffer(), response));

  async function untilHealthy() {
    reconnecting = true;
    while (isDown(await fetch(`${savanna.root()}health`, { cache: "no-store" }).catch(() => null))) {
      savanna.showConnection("The server cannot be reached. Your settings are safe, and the page carries on when it returns.");
      await pause(1000);
    }
    savanna.showConnection("");
    reconnecting = false;
  }

  // Our requests are free of side effects, so one that fails waits and goes again.
  savanna.internals.handleCallbacks(async (send, source) => {
    const input = source();
    const channel = String(input?.id).replace(/-request$/, "");
    const request = waiting.get(channel);
    const signal = request && request.serial === input.value?.serial ? request.stop.signal : undefined;
    let response;
    for (let attempt = 0; attempt < 4; attempt++) {
      // Dash would report an abort as a fault if it came while it read the body, so the body is read here.
      response = await send(signal).then(readWhole).catch(() => null);
      if (signal?.aborted) return;
      if (!isDown(response)) break;
      if (!reconnecting) await untilHealthy();
      while (reconnecting) await pause(200);
    }
    if (response?.ok) return response;
    const reason = (await savanna.refusal(response)) ?? "The server could not answer this request.";
    settle(channel, { serial: input.value?.serial, fault: reason });
  });
})();
