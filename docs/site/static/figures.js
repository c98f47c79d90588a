// A figure opens larger, over the page. Escape or a click closes it.
addEventListener("DOMContentLoaded", () => {
  const dialog = document.createElement("dialog");
  dialog.className = "enlarged";
  dialog.setAttribute("aria-label", "The figure, enlarged");
  dialog.innerHTML = `<button type="button">Close ✕</button>
    <div tabindex="0" autofocus><img class="dark-light" alt=""></div>`;
  dialog.addEventListener("click", () => dialog.close());
  // Sphinx takes Escape for clearing a search's highlights, and the browser would not close it.
  dialog.addEventListener("keydown", (event) => event.key === "Escape" && dialog.close());
  document.body.append(dialog);
  const large = dialog.querySelector("img");

  for (const image of document.querySelectorAll("article img:not(a img)")) {
    const button = document.createElement("button");
    button.type = "button";
    button.className = "enlarge";
    button.title = "Open the figure larger";
    image.replaceWith(button);
    button.append(image);
    button.addEventListener("click", () => {
      large.src = image.src;
      large.alt = image.alt;
      // On a phone it has its own size, at which its text can be read, and it scrolls.
      large.style.minWidth = `${image.naturalWidth}px`;
      dialog.showModal();
    });
  }
});
