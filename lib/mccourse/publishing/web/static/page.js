// Fits wide formulas to the screen, and opens folded proofs and answers for printing.
"use strict";

const SMALLEST_SCALE = 0.55; // below this a formula scrolls instead

function fitFormulas(within = document) {
  const boxes = [...within.querySelectorAll("mjx-container[display]")];
  boxes.forEach((box) => { box.firstElementChild.style.fontSize = ""; });
  const scales = boxes.map((box) => box.clientWidth / box.scrollWidth);
  boxes.forEach((box, k) => {
    if (scales[k] < 1) {
      box.firstElementChild.style.fontSize = `${98 * Math.max(scales[k], SMALLEST_SCALE)}%`;
    }
  });
}

addEventListener("load", async () => {
  await window.MathJax?.startup?.promise;
  await document.fonts.ready;
  let width = innerWidth; // a phone also resizes when its address bar hides
  addEventListener("resize", () => { if (width !== (width = innerWidth)) fitFormulas(); });
  document.addEventListener("toggle", ({ target }) => fitFormulas(target), true);
  fitFormulas();
});

let openedForPrint = [];
addEventListener("beforeprint", () => {
  openedForPrint = [...document.querySelectorAll("article details:not([open], .above-input)")];
  openedForPrint.forEach((fold) => { fold.open = true; });
});
addEventListener("afterprint", () => openedForPrint.forEach((fold) => { fold.open = false; }));
