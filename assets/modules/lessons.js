// Shows the open lesson. main.mjs loads this when the first one opens.

import { all, byId, root, setProps } from "./page.js";
import { edit } from "./session.js";

const panel = byId("lesson");
let shown = null;

// A link that only names a lesson stands for the state that the lesson prepares.
function namesOnlyALesson([field, text]) {
  const fields = field.endsWith("link") ? [...new URLSearchParams(text).keys()] : [];
  return fields.includes("lesson") && fields.every((name) => ["lesson", "embed"].includes(name));
}

function fill({ place, title, text, moves }) {
  byId("lesson-place").textContent = place;
  byId("lesson-title").textContent = title;
  for (const button of all("#lesson-moves button")) {
    button.value = moves[button.id.replace("lesson-", "")] ?? "";
    button.disabled = !button.value;
  }
  setProps("lesson-text", { children: text });
  byId("lesson-text").scrollTop = 0;
}

export function showLesson({ lesson, edits }) {
  const hadFocus = panel.contains(document.activeElement);
  const before = shown;
  shown = lesson && JSON.stringify(lesson);
  panel.hidden = !lesson;
  root.classList.toggle("in-lesson", Boolean(lesson));
  if (!lesson) {
    if (hadFocus) document.querySelector('[role="tab"][aria-selected="true"]').focus();
    return;
  }
  if (shown !== before) fill(lesson);
  // On a phone the lesson and its plot need the room that the controls take.
  const sheet = byId("controls-toggle");
  if (!before && sheet.offsetParent && sheet.ariaExpanded === "true") sheet.click();
  if (edits.some(namesOnlyALesson) && lesson.moves.again) edit("prepare", lesson.moves.again);
  if (edits.some(([field]) => field === "prepare")) {
    for (const explanation of all("details", panel)) explanation.open = false;
    for (const zoomed of all('[data-action="reset-zoom"]:not([hidden])')) zoomed.click();
    byId("lesson-text").scrollTop = 0;
    byId("lesson-title").focus({ preventScroll: root.classList.contains("embedded") });
  }
}

// The explanation opens below the fold.
panel.addEventListener(
  "toggle",
  ({ target }) => target.open && target.scrollIntoView({ block: "nearest" }),
  { capture: true },
);
