// A table or an equation that is too wide shrinks a little. If that is not enough it scrolls, says
// so, and takes the keyboard's focus.
(() => {
  const SMALLEST = 0.8; // of its own size; smaller type is harder to read than scrolling is

  const overflows = (pane) => pane.scrollWidth > pane.clientWidth + 1;

  function fit(frame, pane) {
    frame.classList.remove("tight", "scrolls");
    pane.style.fontSize = "";
    frame.classList.toggle("tight", overflows(pane));
    for (let size = 0.95; size > SMALLEST - 0.01 && overflows(pane); size -= 0.05) {
      pane.style.fontSize = `${size}em`;
    }
    if (overflows(pane)) {
      pane.style.fontSize = "";
      frame.classList.add("scrolls");
      pane.tabIndex = 0;
    } else {
      pane.removeAttribute("tabindex");
    }
    markEnd(frame, pane);
  }

  function markEnd(frame, pane) {
    frame.classList.toggle("at-end", pane.scrollLeft + pane.clientWidth >= pane.scrollWidth - 1);
  }

  function enclose(content) {
    const frame = document.createElement("div");
    frame.className = "wide";
    frame.innerHTML = '<p class="hint">Scroll sideways for the rest →</p><div class="pane"></div>';
    const pane = frame.lastChild;
    content.replaceWith(frame);
    pane.append(content);
    pane.addEventListener("scroll", () => markEnd(frame, pane));
    return [frame, pane];
  }

  addEventListener("load", async () => {
    await window.MathJax?.startup?.promise;
    await document.fonts.ready;
    const parts = document.querySelectorAll("article :is(table, div.math):not(#sliders *, table *)");
    const panes = new Map([...parts].map(enclose));
    // The width changes with the window, and when a fold opens. Fitting changes the height alone.
    const widths = new Map();
    const observer = new ResizeObserver((entries) => {
      for (const { target, contentRect } of entries) {
        if (widths.get(target) === contentRect.width) continue;
        widths.set(target, contentRect.width);
        requestAnimationFrame(() => fit(target, panes.get(target)));
      }
    });
    for (const [frame, pane] of panes) {
      fit(frame, pane);
      widths.set(frame, frame.getBoundingClientRect().width);
      observer.observe(frame);
    }
    dispatchEvent(new Event("fitted"));
    document.documentElement.classList.add("fitted");
  });
})();
