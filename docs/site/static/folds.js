// A link to something inside a fold opens the fold.
(() => {
  function showTarget() {
    const target = document.getElementById(decodeURIComponent(location.hash.slice(1)));
    const fold = target?.closest("details");
    if (fold) fold.open = true;
    target?.scrollIntoView({ behavior: "instant" });
  }
  // Typesetting and fitting move everything below them.
  addEventListener("fitted", showTarget);
  addEventListener("hashchange", showTarget);
})();
