// Draws the Static component of savanna_core/web/internals.py. React keeps every string as text.
(() => {
  function draw(node) {
    if (Array.isArray(node)) return React.createElement(React.Fragment, null, ...node.map(draw));
    if (node === null || typeof node !== "object") return node;
    if (node.type === "Static") return draw(node.props.content);
    const { children, ...attributes } = node.props;
    return React.createElement(node.type.toLowerCase(), attributes, ...(children == null ? [] : [draw(children)]));
  }
  window.savanna_core = { Static: ({ content }) => draw(content) };
})();
