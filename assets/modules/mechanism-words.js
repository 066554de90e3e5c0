// What the animation shows, in words.

import { BLOCKED, GROWS, IDLE, SHRINKS } from "./mechanism-reel.js";

export const INVITATION = "Heat jiggles the wall. A monomer slips into the gap, and the wall cannot fall back.";

export function eventInWords(reel) {
  const [kind, filament] = [reel.kinds[reel.entry], reel.filaments[reel.entry]];
  const who = reel.sizes.length > 1 ? `Filament ${filament + 1}` : "The filament";
  const gap = Math.max(reel.wall - reel.tip(filament), 0);
  const length = (value) => reel.quantity(value, "length");
  const leads = reel.sizes.every((_, other) => other === filament || reel.tip(other) < reel.tip(filament));
  return {
    [IDLE]: "The wall moves.",
    [GROWS]:
      `${who} adds a monomer in a gap of ${length(gap + 1)}` +
      (leads ? ", and now holds the wall further out." : ", behind the leading tip."),
    [BLOCKED]: `${who} is blocked: its gap is ${length(gap)}, and a monomer needs ${length(1)}.`,
    [SHRINKS]: `${who} loses a monomer. Loss needs no room, and takes no notice of the load.`,
  }[kind];
}

export function clockInWords(reel) {
  const time = `t = ${reel.quantity(reel.time, "time", reel.scenes.length > 1 ? 4 : 3)}`;
  const scene = `scene ${reel.scenes.indexOf(reel.scene) + 1} of ${reel.scenes.length}`;
  return reel.scenes.length > 1 ? `${time}, ${scene}` : time;
}

export function tallyInWords({ tally }) {
  return `${tally[GROWS]} added · ${tally[BLOCKED]} blocked · ${tally[SHRINKS]} lost`;
}
