// Live figures with no Python: every frame was drawn beforehand, and a control picks one.
"use strict";

function makeLive(figure) {
  const { folder, controls, frames, layouts, size, interval } =
    JSON.parse(figure.querySelector("script").textContent);
  const inputs = [...figure.querySelectorAll("input, select")];
  const picture = figure.querySelector("img");
  const [readout, smallPrint] = figure.querySelector("figcaption").children;
  const layoutOf = (name) => layouts[frames[name][2]];
  const stack = layouts[0].panels.length > 1 ? makeStack(picture, size) : null;
  const loaded = new Map();
  let seed = 0, asked = 0, shown = 0;
  let playing = null; // the present run, with its button

  const positions = () => inputs.map((input) => input.selectedIndex ?? Number(input.value));
  const nameOf = (at, seed) => [...at.map((p, k) => controls[k].stops[p]), seed].join("-");

  function load(name) {
    if (!loaded.has(name)) {
      const image = Object.assign(new Image(), { src: `${folder}${name}.webp` });
      loaded.set(name, new Promise((done, fail) => {
        image.onload = () => done(image);
        image.onerror = () => { loaded.delete(name); fail(); };
      }));
    }
    return loaded.get(name);
  }

  function loadNeighbours(reach) {
    const at = positions();
    const names = [nameOf(at, seed + 1)];
    for (let step = 1; step <= reach; step++) {
      at.forEach((p, k) => [p - step, p + step].forEach((to) => {
        names.push(nameOf(at.map((q, j) => (j === k ? to : q)), seed));
      }));
    }
    names.filter((name) => name in frames).forEach((name) => load(name).catch(() => {}));
  }

  function label() {
    const at = positions();
    inputs.forEach((input, k) => {
      if (input.type !== "range") return;
      input.nextElementSibling.textContent = controls[k].words[at[k]];
      input.setAttribute("aria-valuetext", controls[k].words[at[k]]);
    });
  }

  async function update() {
    if (!(nameOf(positions(), seed) in frames)) seed = 0;
    const name = nameOf(positions(), seed), turn = ++asked;
    const arriving = load(name);
    label();
    loadNeighbours(3);
    try {
      const image = await arriving;
      if (turn < shown) return; // a later frame came first
      shown = turn;
      picture.src = image.src;
      stack?.show(image.src, layoutOf(name));
      [readout.textContent, smallPrint.textContent] = frames[name];
      figure.dataset.frame = name;
    } catch {
      pause();
      if (turn === asked) smallPrint.textContent = "The picture for these settings did not load.";
    }
  }

  function pause() {
    playing?.button.setAttribute("aria-pressed", false);
    playing = null;
    readout.parentElement.setAttribute("aria-live", "polite");
  }

  // Each frame is asked for only when the one before is on screen, so none queue up.
  async function play(button, slider) {
    const run = (playing = { button });
    button.setAttribute("aria-pressed", true);
    readout.parentElement.setAttribute("aria-live", "off");
    do {
      slider.value = slider.value === slider.max ? 0 : Number(slider.value) + 1;
      await Promise.all([update(), new Promise((done) => setTimeout(done, interval))]);
    } while (playing === run && slider.value !== slider.max);
    if (playing === run) pause();
  }

  inputs.forEach((input) => input.addEventListener("input", () => {
    if (playing?.button.parentElement.contains(input)) pause(); // the reader has taken the slider
    update();
  }));
  figure.querySelectorAll(".play").forEach((button) => button.addEventListener("click", () => {
    const wasPlaying = playing?.button === button;
    pause();
    if (!wasPlaying) play(button, button.parentElement.querySelector("input"));
  }));
  figure.querySelector(".resample")?.addEventListener("click", () => { seed += 1; update(); });
  stack?.show(picture.src, layoutOf(nameOf(positions(), 0)));
  figure.querySelector("fieldset").disabled = false;
  label();
  new IntersectionObserver((entries) => {
    if (entries.some((entry) => entry.isIntersecting)) loadNeighbours(1);
  }).observe(figure);
}

document.addEventListener("DOMContentLoaded", () => {
  document.querySelectorAll("figure.live").forEach(makeLive);
});
