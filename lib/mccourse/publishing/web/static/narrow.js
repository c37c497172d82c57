// Keeps figures legible on a phone, where a whole one would have type of 6 pixels. The panels of
// a live figure go one under another, and any other figure scrolls sideways. site.css says when.
"use strict";

const LEGIBLE_SCALE = 0.75; // of a figure's own size: its smallest type then has 11 pixels
const PART_SCALE = 0.56; // the same for the parts of a frame, which has 1.5 times as many pixels

function element(tag, className) {
  return Object.assign(document.createElement(tag), { className });
}

function makeStack(picture, [width, height]) {
  const stack = element("div", "stack");
  stack.setAttribute("role", "img");
  stack.setAttribute("aria-label", picture.alt);
  picture.after(stack);
  let cutAs = null;

  // A window on the frame. In percentages, so that it can shrink to fit.
  function part([left, top, across, down]) {
    const span = document.createElement("span");
    const share = (offset, room) => `${room > 0 ? (100 * offset) / room : 0}%`;
    Object.assign(span.style, {
      width: `${PART_SCALE * across}px`,
      aspectRatio: `${across} / ${down}`,
      backgroundSize: `${(100 * width) / across}% ${(100 * height) / down}%`,
      backgroundPosition: `${share(left, width - across)} ${share(top, height - down)}`,
    });
    return span;
  }

  function row(boxes) {
    const div = document.createElement("div");
    div.append(...boxes.map(part));
    return div;
  }

  return {
    show(source, layout) {
      if (layout !== cutAs) stack.replaceChildren(row(layout.panels), row(layout.legend));
      cutAs = layout;
      stack.querySelectorAll("span").forEach((span) => {
        span.style.backgroundImage = `url("${source}")`;
      });
    },
  };
}

function makeSwipe(picture) {
  const width = parseFloat(picture.getAttribute("width") || picture.style.width);
  if (!(LEGIBLE_SCALE * width > 400)) return;
  const box = element("div", "swipe");
  box.style.setProperty("--legible", `${LEGIBLE_SCALE * width}px`);
  const hint = element("button", "swipe-hint");
  const label = () => {
    hint.textContent = box.matches(".whole") ? "Enlarge the figure" : "Swipe for the rest, or tap here to see it whole";
  };
  hint.addEventListener("click", (event) => {
    event.preventDefault(); // Sphinx wraps a scaled picture, and so this button, in a link to its file
    box.classList.toggle("whole");
    label();
  });
  label();
  picture.replaceWith(box, hint);
  box.append(picture);
}

document.addEventListener("DOMContentLoaded", () => {
  document.querySelectorAll(":is(.cell_output, figure.live) img:not(:has(+ .stack))").forEach(makeSwipe);
});
