// The components that Dash must find before it draws the page. The page's own code is in main.mjs.

window.bundledash = (({ createElement, useEffect, useMemo }) => {
  const elementOf = (node) =>
    Array.isArray(node) ? createElement(node[0], node[1], ...node.slice(2).map(elementOf)) : node;

  return {
    // Uncontrolled: modules/controls.js owns its value.
    NativeInput: ({ attributes }) => createElement("input", attributes),

    Markup: ({ tree }) => useMemo(() => elementOf(tree), [tree]),

    Announcer({ id, data: detail }) {
      useEffect(() => {
        if (!detail) return;
        // After React has finished, since listeners set props of their own.
        queueMicrotask(() => window.dispatchEvent(new CustomEvent(`dash:${id}`, { detail })));
      }, [detail]);
      return null;
    },
  };
})(window.React);
