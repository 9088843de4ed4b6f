// The review desk. The next pair is fetched ahead, so a key shows it at once and the verdict is sent behind it.

const desk = document.getElementById("desk");
const comment = document.getElementById("comment");
const said = document.getElementById("said");
const lost = document.getElementById("lost");
const list = new URLSearchParams(location.search);
list.delete("source");
list.delete("target");

const skipped = [];
let ahead = null; // the next card, if it has arrived
let requests = Promise.resolve(); // they go one after another, in the order of the keys
let unsent = 0;

const shown = () => desk.querySelector("[data-source]");
const ends = (card) => [card.dataset.source, card.dataset.target];
const newKey = () => crypto.getRandomValues(new BigUint64Array(2)).join("");

function parse(html) {
  const template = document.createElement("template");
  template.innerHTML = html;
  return template.content.firstElementChild;
}

function form(fields) {
  return new URLSearchParams({ csrfmiddlewaretoken: desk.dataset.csrf, ...fields });
}

async function request(path, fields) {
  const response = await fetch(desk.dataset.url + path, fields && { method: "POST", body: form(fields) });
  if (response.redirected) throw new Error("You have been signed out.");
  if (!response.ok) throw new Error("Moorline refused the request.");
  return response;
}

function enqueue(work) {
  requests = requests.then(work).catch((error) => {
    lost.textContent = `${error instanceof TypeError ? "Moorline did not answer." : error.message} ${error.pair ? `Your verdict on ${error.pair} was not saved.` : ""}`;
    lost.hidden = false;
  });
}

function show(card) {
  desk.replaceChildren(card ?? parse('<p class="card empty">Finding a pair…</p>'));
  htmx.process(desk);
  for (const button of document.querySelectorAll(".verdicts [data-key]:not([data-key=z])")) button.disabled = !shown();
  if (desk.getBoundingClientRect().top < 0) desk.scrollIntoView();
  desk.focus({ preventScroll: true });
}

// Fills the desk if it is empty, and then the place behind it.
async function fetchAhead() {
  if (unsent || (shown() && ahead)) return; // the last verdict in line will ask
  const holding = shown();
  const fields = { holding: JSON.stringify(holding ? [ends(holding)] : []), skipped: JSON.stringify(skipped) };
  const { html, left, toReview } = await (await request(`next/?${list}`, fields)).json();
  Object.assign(document.getElementById("left"), { textContent: `${left.toLocaleString("en")} left`, hidden: false });
  document.querySelector(".tabs [aria-current] .badge").textContent = toReview.toLocaleString("en");
  const card = parse(html);
  if (shown() !== holding) return fetchAhead(); // the reviewer was quicker
  if (holding) ahead = card.dataset.source ? card : null;
  else {
    show(card);
    if (shown()) await fetchAhead();
  }
}

function advance() {
  show(ahead);
  ahead = null;
}

function send(card, verdict) {
  const [source, target] = ends(card);
  const fields = { source, target, verdict, comment: comment.value, key: newKey() };
  comment.value = "";
  lost.hidden = true;
  unsent += 1;
  desk.ariaBusy = "true";
  enqueue(async () => {
    try {
      // The key makes a second try safe, even if the first one did arrive.
      await request("decide/", fields).catch(() => request("decide/", fields));
    } catch (error) {
      comment.value = fields.comment;
      said.textContent = "";
      show(card);
      throw Object.assign(error, { pair: card.dataset.name });
    } finally {
      unsent -= 1;
      desk.ariaBusy = String(unsent > 0);
    }
  });
}

function decide(verdict, word) {
  const card = shown();
  if (!card) return;
  send(card, verdict);
  // These lists keep a pair whose verdict does not settle it.
  if (["unsure", "disputed"].includes(list.get("list"))) skipped.push(ends(card));
  said.textContent = `${word}: ${card.dataset.name}`;
  advance();
  enqueue(fetchAhead);
}

function skip() {
  if (!shown()) return;
  skipped.push(ends(shown()));
  advance();
  enqueue(fetchAhead);
}

function bring(load) {
  enqueue(async () => {
    const response = await load();
    if (response.status === 204) said.textContent = "Nothing to undo here. See History for the rest.";
    else {
      show(parse(await response.text()));
      ahead = null;
    }
    await fetchAhead();
  });
}

const open = (query) => bring(() => request(`card/?${query}`));

const KEYS = {
  a: () => decide("accept", "Accepted"),
  r: () => decide("reject", "Rejected"),
  u: () => decide("unsure", "Unsure"),
  s: skip,
  z: () => { said.textContent = "Undone"; bring(() => request("undo/", {})); },
  c: () => comment.focus(),
  "?": () => document.getElementById("keys").showModal(),
};

document.addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey || document.querySelector("dialog[open]")) return;
  if (event.target.closest("input, textarea, select")) {
    if (event.key === "Escape") desk.focus({ preventScroll: true });
    if (event.key !== "Enter") return;
    if (event.target === comment && comment.value.trim() && shown()) {
      const [source, target] = ends(shown());
      send(shown(), "comment");
      open(new URLSearchParams({ source, target }));
      desk.focus({ preventScroll: true });
    } else if (desk.contains(event.target)) {
      event.preventDefault();
      desk.querySelector("[data-found] :is(a, button)")?.click();
    }
    return;
  }
  const key = event.key.toLowerCase();
  if (/^[1-9]$/.test(key)) desk.querySelector(`[data-key="${key}"]`)?.click();
  else if (Object.hasOwn(KEYS, key) && !event.repeat) {
    event.preventDefault();
    KEYS[key]();
  }
});

document.addEventListener("click", (event) => {
  const choice = event.target.closest("a.choice");
  if (choice && !event.ctrlKey && !event.metaKey) {
    event.preventDefault();
    open(new URL(choice.href).searchParams);
  }
  if (event.target.matches("[data-suggestion]")) {
    const search = desk.querySelector("input[type=search]");
    search.value = event.target.textContent;
    search.focus();
    search.dispatchEvent(new Event("input", { bubbles: true }));
  }
  // The second click of a double click would decide a pair that nobody has seen.
  if (event.detail < 2) KEYS[event.target.closest("button[data-key]")?.dataset.key]?.();
});

addEventListener("beforeunload", (event) => { if (unsent) event.preventDefault(); });
addEventListener("pagehide", () => navigator.sendBeacon(`${desk.dataset.url}release/`, form({})));
addEventListener("pageshow", (event) => { if (event.persisted) location.reload(); });

enqueue(fetchAhead);
