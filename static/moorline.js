// Behaviour that every page has: menus, confirmations, and protection from double clicks.

document.addEventListener("click", (event) => {
  for (const menu of document.querySelectorAll("details.menu[open]")) {
    if (!menu.contains(event.target) || event.target.closest("a")) menu.open = false;
  }
});

document.addEventListener("toggle", ({ target }) => {
  if (target.matches("details.menu[open]")) target.querySelector("input[name=name]")?.select();
}, true);

document.addEventListener("keydown", (event) => {
  const menu = document.querySelector("details.menu[open]");
  if (event.key === "Escape" && menu) {
    menu.open = false;
    menu.querySelector("summary").focus();
  }
  if (event.key === "/" && !event.target.closest("input, textarea, select")) {
    const search = document.querySelector("input[type=search]");
    if (search) event.preventDefault();
    search?.focus();
  }
});

document.addEventListener("change", ({ target }) => target.closest("form[data-autosubmit]")?.requestSubmit());

function confirmed(question, action) {
  const dialog = document.getElementById("confirm");
  dialog.querySelector("p").textContent = question;
  dialog.querySelector("[value=yes]").textContent = action;
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.addEventListener("close", () => resolve(dialog.returnValue === "yes"), { once: true });
  });
}

document.addEventListener("submit", async (event) => {
  const form = event.target;
  if (event.defaultPrevented || form.method !== "post") return;
  if (form.dataset.sent) return event.preventDefault();
  if (form.dataset.confirm && !form.dataset.confirmed) {
    event.preventDefault();
    if (!(await confirmed(form.dataset.confirm, event.submitter.textContent.trim()))) return;
    form.dataset.confirmed = "yes";
    return form.requestSubmit(event.submitter);
  }
  form.dataset.sent = "yes";
});

// Back restores a page as it was left, with its forms marked as sent.
addEventListener("pageshow", () => {
  for (const form of document.forms) {
    delete form.dataset.sent;
    delete form.dataset.confirmed;
  }
});

// A refresh in the background must not close a menu or a question under the user's hand.
document.addEventListener("htmx:beforeSwap", (event) => {
  const polling = event.detail.requestConfig.elt.matches("[hx-trigger^=every]");
  if (polling && document.querySelector("details.menu[open], dialog[open]")) event.detail.shouldSwap = false;
});

for (const failure of ["htmx:sendError", "htmx:responseError"]) {
  document.addEventListener(failure, () => { document.getElementById("offline").hidden = false; });
}
document.addEventListener("htmx:afterSwap", () => { document.getElementById("offline").hidden = true; });
