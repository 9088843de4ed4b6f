// The review desk. Pairs are fetched ahead, so a key shows the next at once and the verdict is sent behind it.

const desk = document.getElementById("desk");
const comment = document.getElementById("comment");
const said = document.getElementById("said");
const lost = document.getElementById("lost");
const list = new URLSearchParams(location.search);
list.delete("source");
list.delete("target");

const skipped = [];
const ahead = []; // the next cards, as far as they have arrived
// How many to keep ready. Nobody else can have them, so it is a small share of what is left.
let reach = 1;
let fetching = false;
let round = 0; // counts the times that the cards ahead were dropped
let requests = Promise.resolve(); // they go one after another, in the order of the keys
const unsent = new Set(); // the cards whose verdicts are on their way
let changes = 0; // counts what makes an answer from the server out of date

const shown = () => desk.querySelector("[data-source]");
const ends = (card) => [card.dataset.source, card.dataset.target];
const newKey = () => crypto.getRandomValues(new BigUint64Array(2)).join("");

function parse(html) {
  const template = document.createElement("template");
  template.innerHTML = html;
  return [...template.content.children];
}

function form(fields) {
  return new URLSearchParams({ csrfmiddlewaretoken: desk.dataset.csrf, ...fields });
}

async function request(path, fields) {
  const response = await fetch(desk.dataset.url + path, fields && { method: "POST", body: form(fields) });
  if (response.redirected) throw new Error("You have been signed out. Reload to sign in again.");
  if (response.status === 403) throw new Error("Your sign-in or your role has changed. Reload to go on.");
  if (!response.ok) throw new Error("Moorline refused the request.");
  return response;
}

function complain(error) {
  lost.firstElementChild.textContent = `${error instanceof TypeError ? "Moorline did not answer." : error.message} ${error.pair ? `Your verdict on ${error.pair} was not saved.` : ""}`;
  lost.hidden = false;
}

function enqueue(work) {
  requests = requests.then(work).catch(complain);
}

function show(card) {
  desk.replaceChildren(card ?? parse('<p class="card empty">Finding a pair…</p>')[0]);
  htmx.process(desk);
  for (const button of document.querySelectorAll(".verdicts [data-key]:not([data-key=z])")) button.disabled = !shown();
  if (desk.getBoundingClientRect().top < 0) desk.scrollIntoView();
  desk.focus({ preventScroll: true });
}

// Fills the desk if it is empty, and then the places behind it.
async function fetchAhead() {
  if (fetching) return; // it looks again when it is done
  // A pair whose verdict is on its way is still held, so that neither it nor a rival of it is handed out.
  const held = () => [shown(), ...ahead, ...unsent].filter(Boolean);
  const [holding, began, settled] = [held(), round, !unsent.size];
  // The fewer are ready, the sooner the answer is needed, so the fewer are asked for.
  const wanted = Math.max(Math.min(reach - ahead.length + !shown(), ahead.length + 1), 0);
  if (!wanted && !settled) return; // the last verdict in line will ask
  const fields = { holding: JSON.stringify(holding.map(ends)), skipped: JSON.stringify(skipped), wanted };
  const before = changes;
  fetching = true;
  const { html, left, toReview, answers } = await request(`next/?${list}`, fields).then((response) => response.json()).finally(() => { fetching = false; });
  // Nobody is meant to reach the end of the pairs that teach.
  const [count, what] = list.get("list") === "teach" ? [answers, "answered"] : [left, "left"];
  Object.assign(document.getElementById("left"), { textContent: `${count.toLocaleString("en")} ${what}`, hidden: false });
  const badge = document.querySelector(".tabs [aria-current] .badge"); // questions have no tab of their own
  if (badge) badge.textContent = toReview.toLocaleString("en");
  reach = Math.min(Math.ceil(left / 25), 16) || 1;
  const cards = parse(html);
  const current = began === round;
  if (current) ahead.push(...cards.filter((card) => card.dataset.source));
  if (current && !shown() && (ahead.length || (settled && before === changes))) show(ahead.shift() ?? cards[0]);
  if (before !== changes || !current || (cards[0]?.dataset.source && ahead.length < reach)) await fetchAhead();
}

function refill() {
  changes += 1;
  fetchAhead().catch((error) => lost.hidden && complain(error)); // a lost verdict matters more
}

function advance() {
  show(ahead.shift());
  refill();
}

function showInstead(card) {
  ahead.length = 0;
  round += 1;
  show(card);
}

function send(card, verdict) {
  const [source, target] = ends(card);
  const fields = { source, target, verdict, comment: comment.value, key: newKey() };
  comment.value = "";
  lost.hidden = true;
  unsent.add(card);
  desk.ariaBusy = "true";
  enqueue(async () => {
    try {
      // The key makes a second try safe, even if the first one did arrive.
      await request("decide/", fields).catch(() => request("decide/", fields));
    } catch (error) {
      comment.value = fields.comment;
      said.textContent = "";
      showInstead(card);
      throw Object.assign(error, { pair: card.dataset.name });
    } finally {
      unsent.delete(card);
      desk.ariaBusy = String(unsent.size > 0);
      if (!unsent.size) refill();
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
}

function skip() {
  if (!shown()) return;
  skipped.push(ends(shown()));
  advance();
}

function bring(load) {
  enqueue(async () => {
    const response = await load();
    if (response.status === 204) said.textContent = "Nothing to undo here. See History for the rest.";
    else showInstead(parse(await response.text())[0]);
    refill();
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

document.getElementById("learn")?.addEventListener("submit", (event) => {
  if (!unsent.size) return;
  event.preventDefault(); // the last answers are to be learned from too
  enqueue(() => lost.hidden && event.target.requestSubmit());
});

addEventListener("beforeunload", (event) => { if (unsent.size) event.preventDefault(); });
addEventListener("pagehide", () => navigator.sendBeacon(`${desk.dataset.url}release/`, form({})));
addEventListener("pageshow", (event) => { if (event.persisted) location.reload(); });

refill();
