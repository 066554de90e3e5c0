// What Dash must find before it draws the page. The page's own code is in main.mjs.

// An uncontrolled <input>: modules/controls.js owns its value.
window.bundledash = {
  NativeInput: ({ attributes }) => window.React.createElement("input", attributes),
};

// The stores that the server's callbacks fill, announced as events.
window.dash_clientside = window.dash_clientside ?? {};
window.dash_clientside.bundledash = Object.fromEntries(
  ["frame", "progress", "result"].map((store) => [
    store,
    (detail) => {
      if (detail) window.dispatchEvent(new CustomEvent(`dash:${store}`, { detail }));
    },
  ]),
);
