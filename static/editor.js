// The Rule tab. The server draws and scores; this passes edits on, and keeps the user's place across swaps.

const byId = (id) => document.getElementById(id);
const [form, draft, scores, cost, picker] = ["editor", "draft", "scores", "cost", "paths"].map(byId);
const dark = matchMedia("(prefers-color-scheme: dark)");
const openPairs = new Set();
const branches = new Map(); // those of a pair's tree that the user opened or closed
let code = null; // Ace, while the XML is shown
let marked = [];
let pending = { action: "", focus: "" };
let changed = "changed" in form.dataset;

function rescore() {
  cost.classList.add("stale");
  htmx.trigger(scores, "rescore");
  htmx.trigger(cost, "recount");
}

function redraw(action, focus = document.activeElement.id) {
  if (draft.matches(".htmx-request")) return; // addresses are about to change
  pending = { action, focus };
  htmx.trigger(draft, "redraw");
}

// The form

draft.addEventListener("click", async ({ target }) => {
  const button = target.closest("button");
  if (button?.dataset.do) {
    changed ||= !button.dataset.do.startsWith("mode");
    redraw(button.dataset.do, button.id);
  }
  if (button?.dataset.paths) {
    const input = button.parentElement.querySelector("input");
    await htmx.ajax("POST", button.dataset.paths, { source: button, target: picker, swap: "innerHTML settle:0ms" });
    picker.returnValue = "";
    picker.onclose = () => {
      if (!picker.returnValue) return;
      input.value = picker.returnValue;
      input.dispatchEvent(new Event("input", { bubbles: true }));
    };
    picker.showModal();
  }
});

draft.addEventListener("input", ({ target }) => {
  if (!target.name) return;
  changed = true;
  if (!target.closest("[data-late], [data-choose], [type=file]")) rescore();
});

draft.addEventListener("change", ({ target }) => {
  if ("choose" in target.dataset) redraw(target.dataset.choose && `${target.dataset.choose} ${target.value}`, target.id);
  else if (target.closest("[data-late]")) rescore();
  else if (target.closest("#supplied select, #file")) redraw("");
  // A redraw empties the file inputs, so it waits for the last dictionary.
  else if (target.type === "file" && [...draft.querySelectorAll("#supplied [type=file]")].every((each) => each.value)) redraw("");
});

// Enter saves only from the note, and never by the button that saves on top of a newer revision.
form.addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || !event.target.matches("input:not([type=file])")) return;
  event.preventDefault();
  if (event.target.name === "note") form.requestSubmit(byId("save"));
});

picker.addEventListener("input", ({ target }) => {
  for (const choice of picker.querySelectorAll(".choice")) {
    choice.hidden = !choice.textContent.toLowerCase().includes(target.value.toLowerCase());
  }
});
picker.addEventListener("click", ({ target }) => target.matches("[data-close]") && picker.close(""));
picker.addEventListener("keydown", (event) => {
  const stops = [...picker.querySelectorAll("input, .choice:not([hidden])")];
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (step) stops[stops.indexOf(event.target) + step]?.focus();
  else if (event.key === "Enter" && event.target === stops[0]) stops[1]?.click();
  else return;
  event.preventDefault();
});

cost.addEventListener("click", ({ target }) => {
  if (!target.matches("[data-count]")) return;
  cost.textContent = "Counting the comparisons of a run…";
  htmx.trigger(cost, "count");
});

form.addEventListener("submit", () => { changed = false; });
document.addEventListener("submit", ({ target }) => { changed &&= !target.dataset.confirmed; });
addEventListener("beforeunload", (event) => changed && event.preventDefault());

document.addEventListener("htmx:configRequest", ({ detail: { elt, parameters, triggeringEvent } }) => {
  if (elt === draft) {
    parameters.do = pending.action;
    parameters.opened = draft.querySelector("[data-address][open]")?.dataset.address ?? "";
  }
  if (elt === scores) parameters.pair = [...openPairs];
  if (elt === cost && triggeringEvent?.type === "count") parameters.asked = "yes";
});

// htmx adds the new tree before it removes the old, whose open node would close the new one's.
document.addEventListener("htmx:beforeSwap", ({ target }) => {
  if (target === draft) draft.querySelector("[data-address][open]")?.removeAttribute("name");
});

document.addEventListener("htmx:afterSwap", ({ target }) => {
  if (target === draft) {
    showXml();
    refocus();
    rescore();
  }
  if (target === scores) {
    showFeedback(JSON.parse(byId("feedback").textContent));
    reopen();
  }
  if (target === cost) cost.classList.remove("stale");
});

function refocus() {
  const address = draft.querySelector("[data-focus]")?.dataset.focus;
  const names = ["summary", "path", "operator"].map((part) => `${address}.${part}`);
  const ids = address ? [`${address}.${pending.action.split(" ")[0]}`, ...names] : [pending.focus, "as-form"];
  (draft.querySelector("[aria-invalid]") ?? ids.map(byId).find(Boolean))?.focus();
}

function showFeedback({ notes, errors, marks, supplied }) {
  for (const [id, text] of Object.entries(notes)) if (byId(id)) byId(id).textContent = text;
  for (const message of draft.querySelectorAll("[id$='.error']")) {
    const name = message.id.replace(/\.error$/, "");
    message.textContent = errors[name] ?? "";
    byId(name).ariaInvalid = name in errors ? "true" : null;
  }
  if (!Object.keys(errors).length) byId("mistakes")?.remove();
  if (code) mark(marks);
  // The spec names a data source or a dictionary that has no field yet.
  if (supplied?.some((name) => !form.elements[name]) || (supplied && byId("data").hidden)) {
    htmx.ajax("POST", draft.getAttribute("hx-post"), { source: byId("data"), target: byId("data"), select: "#data", swap: "outerHTML", values: { do: "" } });
  }
}

// The XML

function showXml() {
  code?.destroy();
  code = null;
  const text = draft.querySelector("textarea[name=xml]");
  if (!text) return;
  text.hidden = true;
  ace.config.set("useStrictCSP", true); // the page links its stylesheets, since it may not inject them
  code = ace.edit(text.parentElement.appendChild(document.createElement("div")), {
    useWorker: false, // before the mode, which would start one
    value: text.value,
    mode: "ace/mode/xml",
    tabSize: 2,
    wrap: true,
    showPrintMargin: false,
    enableKeyboardAccessibility: true,
    textInputAriaLabel: "Spec text",
  });
  marked = [];
  setTheme();
  code.on("change", () => {
    text.value = code.getValue();
    text.dispatchEvent(new Event("input", { bubbles: true }));
  });
}

function setTheme() {
  code?.setTheme(dark.matches ? "ace/theme/github_dark" : "ace/theme/github_light_default");
}

function mark(marks) {
  const placed = marks.filter(({ line }) => line).map((each) => ({ ...each, row: Math.min(each.line, code.session.getLength()) - 1 }));
  code.session.setAnnotations(placed);
  for (const id of marked) code.session.removeMarker(id);
  marked = placed.map(({ row, type }) => code.session.addMarker(new ace.Range(row, 0, row, Infinity), `marked ${type}`, "fullLine"));
  byId("marks").replaceChildren(...marks.map(({ line, text, type }) => {
    const item = Object.assign(document.createElement("li"), { className: `notice ${type}` });
    const jump = Object.assign(document.createElement("button"), { type: "button", className: "button", textContent: `Line ${line}` });
    jump.onclick = () => { code.gotoLine(line); code.focus(); };
    item.append(...(line ? [jump] : []), Object.assign(document.createElement("span"), { className: "fill", textContent: text }));
    return item;
  }));
}

// The sample pairs

function placeOf(branch) {
  const pair = branch.closest("[data-pair]");
  return `${pair.dataset.pair} ${[...pair.querySelectorAll("details")].indexOf(branch)}`;
}

scores.addEventListener("click", ({ target }) => {
  const details = target.closest("summary")?.parentElement;
  if (!details) return;
  if (!details.dataset.pair) return void branches.set(placeOf(details), !details.open);
  openPairs[details.open ? "delete" : "add"](details.dataset.pair);
  if (!details.open && !details.querySelector(".tree")) htmx.trigger(scores, "rescore");
});

function reopen() {
  for (const pair of scores.querySelectorAll("[data-pair]")) pair.open = openPairs.has(pair.dataset.pair);
  // Branches start open, so that every transform's output shows.
  for (const branch of scores.querySelectorAll(".tree details")) branch.open = branches.get(placeOf(branch)) ?? true;
}

dark.addEventListener("change", setTheme);
showXml();
