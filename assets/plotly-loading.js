// The page's head is already fetching plotly.js. Dash waits on this promise, and so does not fetch it again.
window.Plotly ??= new Promise((onload, onerror) => Object.assign(document.getElementById("plotly-script"), { onload, onerror }));
