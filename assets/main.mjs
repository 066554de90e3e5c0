// Starts the page's modules once Dash has drawn its layout.

import { startControls } from "./modules/controls.js";
import { startData } from "./modules/data.js";
import { startDownloads } from "./modules/downloads.js";
import { startNotices } from "./modules/notices.js";
import { startPaper } from "./modules/paper.js";
import { startPins } from "./modules/pins.js";
import { startPlots } from "./modules/plots.js";
import { startSession } from "./modules/session.js";
import { startSharing } from "./modules/sharing.js";
import { applyTheme, startTheme } from "./modules/theme.js";
import { startViews } from "./modules/views.js";

const starters = [
  startTheme,
  startViews,
  startControls,
  startPlots,
  startNotices,
  startDownloads,
  startSharing,
  startData,
  startPaper,
  startSession,
  startPins,
];

function startWhenDrawn() {
  if (!document.getElementById("page") || !window.dash_clientside.set_props) {
    setTimeout(startWhenDrawn, 10);
    return;
  }
  for (const start of starters) start();
}

applyTheme();
startWhenDrawn();
