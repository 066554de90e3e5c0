// Draws the figures. report.css inks them, so a change of theme needs no redrawing.

const figures = JSON.parse(document.getElementById("figure-data").textContent);
const CONFIG = { displayModeBar: false, showSendToCloud: false, showTips: false };
const PRINTED = { width: 330, height: 250, size: 10 }; // two abreast on A4 or Letter
let isPrinting = false;

function draw() {
  for (const [id, figure] of Object.entries(figures)) {
    const area = document.getElementById(id);
    const onScreen = { width: area.clientWidth, height: area.clientHeight, size: 13 };
    const { width, height, size } = isPrinting ? PRINTED : onScreen;
    if (width < 50) continue;
    const { data, layout } = structuredClone(figure);
    Object.assign(layout, {
      width,
      height,
      font: { size, family: getComputedStyle(area).fontFamily },
      paper_bgcolor: "rgba(0,0,0,0)",
      plot_bgcolor: "rgba(0,0,0,0)",
      dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
    });
    Plotly.react(area, data, layout, CONFIG);
  }
}

for (const [event, printing] of [["beforeprint", true], ["afterprint", false]]) {
  addEventListener(event, () => {
    isPrinting = printing;
    draw();
  });
}
new ResizeObserver(draw).observe(document.querySelector(".plot"));
