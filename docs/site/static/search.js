// Sphinx quotes a result from the page's main part, which in this theme begins with its menus.
addEventListener("DOMContentLoaded", () => {
  const UNQUOTED = ".headerlink, script, style, details.hide, .sources, .math";
  Search.htmlToText = (html, anchor) => {
    const page = new DOMParser().parseFromString(html, "text/html");
    page.querySelectorAll(UNQUOTED).forEach((part) => part.remove());
    const section = anchor && page.getElementById(anchor.slice(1));
    return (section || page.querySelector("article") || page.body).textContent;
  };
  // A page opened as a file may not fetch another.
  if (location.protocol === "file:") DOCUMENTATION_OPTIONS.SHOW_SEARCH_SUMMARY = false;
});
