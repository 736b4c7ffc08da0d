// Requests to the server, each through a pair of Dash stores, and what happens when it does not answer.
(() => {
  const savanna = (window.savanna ??= {});
  const waiting = new Map();
  let serial = 0;
  let reconnecting = false;

  savanna.send = (channel, message, then) => {
    waiting.set(channel, { message, then, serial: ++serial });
    dash_clientside.set_props(`${channel}-request`, { data: { ...message, serial } });
  };
  savanna.abandon = (channel) => {
    waiting.delete(channel);
    showPreparing();
  };
  savanna.isIdle = () => waiting.size === 0;
  savanna.showConnection = (text) => (document.getElementById("connection").textContent = text);

  function settle(channel, reply) {
    const request = waiting.get(channel);
    if (request?.serial !== reply.serial) return;
    if (reply.preparing) {
      request.preparing = true;
      const again = () => dash_clientside.set_props(`${channel}-request`, { data: { ...request.message, serial: (request.serial = ++serial) } });
      setTimeout(() => waiting.get(channel) === request && again(), 600);
      return showPreparing();
    }
    savanna.abandon(channel);
    request.then(reply);
  }

  function showPreparing() {
    document.getElementById("preparing").hidden = ![...waiting.values()].some((request) => request.preparing);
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
    let response;
    for (let attempt = 0; attempt < 4; attempt++) {
      response = await send().catch(() => null);
      if (!isDown(response)) break;
      if (!reconnecting) await untilHealthy();
      while (reconnecting) await pause(200);
    }
    if (response?.ok) return response;
    const input = source();
    const reason = (await savanna.refusal(response)) ?? "The server could not answer this request.";
    settle(String(input.id).replace(/-request$/, ""), { serial: input.value?.serial, fault: reason });
  });
})();
