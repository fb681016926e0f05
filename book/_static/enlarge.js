// Every figure opens at full size on a tap, or from the keyboard, since a phone shrinks its text.
(() => {
  const dialog = document.createElement("dialog");
  dialog.className = "enlarged";
  dialog.setAttribute("aria-label", "The figure at full size");
  // The pane takes the focus, so that the arrow keys scroll it.
  dialog.innerHTML = `
    <form method="dialog"><span>Scroll to see the rest.</span><button>Close</button></form>
    <div tabindex="0" autofocus></div>`;
  const [hint, pane] = dialog.querySelectorAll("span, div");
  pane.addEventListener("click", () => dialog.close());
  // Sphinx takes Escape to clear its search highlights, so the browser would not close this one.
  dialog.addEventListener("keydown", ({ key }) => key === "Escape" && dialog.close());
  // An open figure is a step in the history, so that Back closes it and stays on the page.
  addEventListener("popstate", () => dialog.close());
  dialog.addEventListener("close", () => history.state?.enlarged && history.back());

  async function enlarge({ src, alt }) {
    const copy = Object.assign(new Image(), { src, alt });
    await copy.decode();
    pane.replaceChildren(copy);
    document.body.append(dialog);
    dialog.showModal();
    history.pushState({ enlarged: true }, "");
    pane.scrollTo(0, 0);
    hint.hidden = pane.scrollWidth <= pane.clientWidth && pane.scrollHeight <= pane.clientHeight;
  }

  for (const image of document.querySelectorAll(".bd-article img")) {
    const button = document.createElement("button");
    button.type = "button";
    button.className = "enlarge";
    button.title = "Open at full size";
    button.setAttribute("aria-haspopup", "dialog");
    button.addEventListener("click", () => enlarge(image));
    image.replaceWith(button);
    button.append(image);
  }
})();
