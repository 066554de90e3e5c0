// The ways in which a table reaches the page: chosen, dropped anywhere, or pasted.

import { byId, onAction, root } from "./page.js";

const PASTED = "Pasted cells";

const holdsFiles = (event) => event.dataTransfer?.types.includes("Files") && !root.dataset.embed;

function listenForDrops(load) {
  document.addEventListener("dragover", (event) => {
    if (!holdsFiles(event)) return;
    event.preventDefault();
    root.classList.add("dropping");
  });
  document.addEventListener("dragleave", () => root.classList.remove("dropping"));
  document.addEventListener("drop", (event) => {
    root.classList.remove("dropping");
    if (!holdsFiles(event)) return;
    event.preventDefault();
    const { files } = event.dataTransfer;
    if (files.length) load(files[0], files[0].name + (files.length > 1 ? " (only the first file)" : ""));
  });
}

function listenForPastes(load) {
  const box = byId("data-paste");
  document.addEventListener("paste", (event) => {
    const isForOtherBox = event.target !== box && event.target.matches?.("input, textarea");
    if (root.dataset.view !== "data" || isForOtherBox) return;
    // A spreadsheet offers a picture of the cells too, so text comes first.
    const text = event.clipboardData.getData("text/plain");
    const [file] = event.clipboardData.files;
    if (!text && !file) return;
    event.preventDefault();
    box.value = "";
    if (text) load(new Blob([text]), PASTED);
    else load(file, file.name);
  });
  // Typed rows, or a paste by a phone's keyboard, which raises no event of its own.
  box.addEventListener("change", () => box.value.trim() && load(new Blob([box.value]), PASTED));
}

export function listenForFiles(load) {
  const picker = byId("data-file");
  onAction("data-choose", () => picker.click());
  picker.addEventListener("change", () => {
    const [file] = picker.files;
    if (file) load(file, file.name);
    picker.value = "";
  });
  listenForDrops(load);
  listenForPastes(load);
}
