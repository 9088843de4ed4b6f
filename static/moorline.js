// Behaviour that every page has: menus, keys, copying, confirmations, and protection from double clicks.

document.addEventListener("click", (event) => {
  for (const menu of document.querySelectorAll("details.menu[open]")) {
    if (!menu.contains(event.target) || event.target.closest("a")) menu.open = false;
  }
});

document.addEventListener("focusin", ({ target }) => {
  for (const menu of document.querySelectorAll("details.menu[open]")) {
    if (!menu.contains(target) && !target.closest("dialog") && target.matches(":focus-visible")) menu.open = false;
  }
});

document.addEventListener("click", async ({ target }) => {
  const button = target.closest("[data-copy]");
  if (!button) return;
  const field = document.getElementById(button.dataset.copy);
  field.select();
  // Plain HTTP has no clipboard, but the text is selected.
  const copied = await navigator.clipboard?.writeText(field.value).then(() => true, () => false);
  button.lastElementChild.textContent = copied ? "Copied" : "Selected: now copy it";
});

const shownOnce = document.querySelector("[data-then]");
if (shownOnce) history.replaceState(null, "", shownOnce.dataset.then);

// To the next or the previous row of the list, which Enter then opens.
function step(by) {
  const rows = [...document.querySelectorAll("#results :is(.pair-row > summary, a.title)")];
  const at = rows.findLastIndex((row) => row === document.activeElement || row.compareDocumentPosition(document.activeElement) & Node.DOCUMENT_POSITION_FOLLOWING);
  rows[Math.max(at + by, 0)]?.focus();
}

document.addEventListener("toggle", ({ target }) => {
  if (target.matches("details.menu[open]")) target.querySelector("input[name=name]")?.select();
}, true);

document.addEventListener("keydown", (event) => {
  const menu = document.querySelector("details.menu[open]");
  if (event.key === "Escape" && menu) {
    menu.open = false;
    menu.querySelector("summary").focus();
  }
  if (event.ctrlKey || event.metaKey || event.altKey || event.target.closest("input, textarea, select")) return;
  if (event.key === "j" || event.key === "k") step(event.key === "j" ? 1 : -1);
  if (event.key === "/") {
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

const TROUBLE = {
  0: "Moorline did not answer. Check that it is still running.",
  403: "Your sign-in or your role has changed. Reload to go on.",
  404: "What this page shows is no longer there.",
};
for (const failure of ["htmx:sendError", "htmx:responseError"]) {
  document.addEventListener(failure, ({ detail }) => {
    const notice = document.getElementById("offline");
    notice.querySelector("span").textContent = TROUBLE[detail.xhr.status] ?? "Moorline could not do that.";
    notice.hidden = false;
  });
}
document.addEventListener("htmx:afterSwap", () => { document.getElementById("offline").hidden = true; });
