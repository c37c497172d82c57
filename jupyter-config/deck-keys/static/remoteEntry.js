// A JupyterLab extension that moves through a jupyterlab-deck. It imports nothing, so it needs no build.
//
// Keyboard shortcuts cannot do this job: a slider that has the focus swallows the keys, and
// jupyterlab-deck spends a press on each cell of a slide even when all are on screen already.
(() => {
  const FORWARD = { direction: "forward", alternate: "down" };
  const BACK = { direction: "back", alternate: "up" };
  const KEYS = {
    ArrowRight: FORWARD,
    ArrowDown: { direction: "down", alternate: "forward" },
    PageDown: FORWARD,
    " ": FORWARD,
    ArrowLeft: BACK,
    ArrowUp: { direction: "up", alternate: "back" },
    PageUp: BACK,
  };
  const TYPING = "input:not([type=checkbox]), textarea, [contenteditable=true]";
  const CONTROL = ".noUi-handle, .jupyter-widgets select, .jupyter-button";

  function activate(app) {
    let clickedWidget = null;
    let moving = Promise.resolve();

    const deck = () => document.querySelector(".jp-Deck.jp-NotebookPanel") && app.shell.currentWidget?.content;

    const onScreen = (notebook) =>
      notebook.widgets.map((cell) => cell.hasClass("jp-deck-mod-visible")).join();

    async function move(notebook, way) {
      const before = onScreen(notebook);
      let index;
      // At each step JupyterLab would reset the cursor of every cell's editor, which is slow in a
      // long chapter. Should it rename this private method, the steps are only slower again.
      notebook._trimSelections = () => {};
      try {
        do {
          index = notebook.activeCellIndex;
          await app.commands.execute("deck:go", way);
        } while (notebook.activeCellIndex !== index && onScreen(notebook) === before);
      } finally {
        delete notebook._trimSelections;
      }
      notebook.activeCell.node.focus({ preventScroll: true });
    }

    function take(event, way) {
      const notebook = deck();
      event.preventDefault();
      event.stopImmediatePropagation();
      moving = moving.then(() => move(notebook, way)).catch(console.error);
    }

    function belongsToDeck({ target, key }) {
      if (target !== document.body && !target.closest(".jp-Deck, .jp-Deck-Remote")) return false;
      if (target.closest(TYPING)) return false;
      // Someone who reached a control by Tab has no mouse in hand, and needs its keys.
      const tabbedTo = target.matches(CONTROL) && !clickedWidget?.contains(target);
      const usesKey = key.startsWith("Arrow") || (key === " " && !target.matches(".noUi-handle"));
      return !(tabbedTo && usesKey);
    }

    const listen = (type, handler) =>
      window.addEventListener(type, (event) => deck() && handler(event), true);

    listen("pointerdown", ({ target }) => {
      clickedWidget = target.closest(".jupyter-widgets");
    });
    listen("keydown", (event) => {
      if (event.key === "Tab") clickedWidget = null;
      const plain = !(event.shiftKey || event.ctrlKey || event.altKey || event.metaKey);
      if (plain && event.key in KEYS && belongsToDeck(event)) take(event, KEYS[event.key]);
    });
    listen("click", (event) => {
      for (const direction of ["forward", "back", "up", "down"]) {
        if (event.target.closest(`.jp-deck-mod-direction-${direction}`)) take(event, { direction });
      }
    });
  }

  // Notebook 7 would take the arrows from a slider, and select another cell with them.
  function leaveArrowsToSliders() {
    window.addEventListener("keydown", ({ target, key }) => {
      if (target.matches?.(".mccourse-live .noUi-handle")) {
        target.toggleAttribute("data-lm-suppress-shortcuts", /^(Arrow|Home|End)/.test(key));
      }
    }, true);
  }

  const plugins = [
    { id: "mccourse-deck-keys:plugin", autoStart: true, activate },
    { id: "mccourse-deck-keys:sliders", autoStart: true, activate: leaveArrowsToSliders },
  ];
  window._JUPYTERLAB ??= {};
  window._JUPYTERLAB["mccourse-deck-keys"] = {
    init: async () => {},
    get: async () => () => ({ __esModule: true, default: plugins }),
  };
})();
