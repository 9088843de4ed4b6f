// The drop zone. Versions wait in a list, oldest first, until the user has checked their order.

import { droppedSources, pickedFolder } from "./folders.js";

const form = document.querySelector("form[data-upload]");
const picker = form.elements.files;
const list = form.querySelector("ol");
const submit = form.querySelector("[data-submit]");
const progress = form.querySelector("progress");
const together = form.querySelector("[data-together] input");
const apart = form.elements.apart; // a dataset's own page has none
const failure = form.querySelector("[role=alert]");
const setting = (name) => form.getAttribute(`data-${name}`); // form.dataset is the field of that name
const staged = []; // a file or a folder each
let merged = null; // all of them as one version, if the user says so
const versions = () => (merged ? [merged] : staged);

const HEAD = 2 << 20; // this much is enough for a preview, even packed
const LARGEST_WORKBOOK = 32 << 20; // which can only be read whole
const TABLE = /\.(csv|tsv|tab|xlsx?|xlsm|ods)(\.|$)/i;

const stem = (name) => name.replace(/(?<=.)(\.[a-z][a-z0-9]*)??(\.(gz|bz2|xz|zstd?|zip|tar|tgz|tbz2?|txz))*$/i, "");
const bytesOf = (files) => files.reduce((sum, file) => sum + file.size, 0);
const says = (words, name) => new RegExp(`(^|[^a-z])(${words})([^a-z]|$)`, "i").test(name);
const age = (name) => says("new|after|latest|current", name) - says("old|before|previous", name);
const oldestFirst = (a, b) => age(a.name) - age(b.name) || stem(a.name).localeCompare(stem(b.name), "en", { numeric: true });

function size(bytes) {
  const unit = Math.min(Math.floor(Math.log10(Math.max(bytes, 1)) / 3), 3);
  return `${(bytes / 1000 ** unit).toFixed(unit ? 1 : 0)} ${["bytes", "kB", "MB", "GB"][unit]}`;
}

// What the files' names have in common, without the version number: "gist" for gist-9.7 and gist-10.
function commonName() {
  let name = staged[0].stem;
  while (!staged.every((entry) => entry.stem.startsWith(name))) name = name.slice(0, -1);
  return name.replace(/([\s._-]+v)?[\d\s._-]*$/i, "") || "My dataset";
}

// What was understood of one version guides the next, as it does in the import.
async function previewAll() {
  let earlier = setting("earlier-table");
  for (const entry of [...versions()]) {
    await preview(entry, earlier);
    if (!apart?.checked) earlier = entry.preview.querySelector("[data-understood]")?.dataset.understood ?? earlier;
  }
}

async function preview(entry, earlier) {
  const forAll = ["date_order", "decimal_mark"].map((name) => [name, form.elements[name].value]).filter(([, value]) => value);
  const chosen = JSON.stringify({ ...Object.fromEntries(forAll), ...entry.chosen });
  const asked = chosen + earlier.split(":")[0]; // without its time and signature
  if (asked === entry.asked) return entry.answered;
  entry.asked = asked;
  const file = entry.files.find(({ name }) => TABLE.test(name)) ?? entry.files[0];
  entry.answered = describe(file, { chosen, earlier }).then((html) => {
    if (asked !== entry.asked) return;
    const controls = () => [...entry.preview.querySelectorAll("[data-choice]")];
    const focused = controls().indexOf(document.activeElement);
    entry.preview.innerHTML = html;
    entry.preview.hidden = !html;
    controls()[focused]?.focus();
  });
  return entry.answered;
}

// The server's preview of a table. Nothing for RDF, or on a failure, which the import will explain.
async function describe(file, fields) {
  try {
    const [first, second] = new Uint8Array(await file.slice(0, 2).arrayBuffer());
    const maybeWorkbook = (first === 0x50 && second === 0x4b) || (first === 0xd0 && second === 0xcf);
    const sent = maybeWorkbook && file.size <= LARGEST_WORKBOOK ? file : file.slice(0, HEAD);
    const data = new FormData();
    data.set("csrfmiddlewaretoken", form.elements.csrfmiddlewaretoken.value);
    data.set("file", sent, file.name);
    if (sent.size < file.size) data.set("cut", "yes");
    for (const [name, value] of Object.entries(fields)) data.set(name, value);
    const response = await fetch(setting("upload"), { method: "POST", body: data });
    return response.ok && !response.redirected ? await response.text() : "";
  } catch {
    return "";
  }
}

function choose(entry, { dataset: { choice, column }, value }) {
  if (choice === "sheet") entry.chosen = {}; // another sheet has another layout
  if (["separator", "encoding", "header_row"].includes(choice)) delete entry.chosen.id_column; // and these, other columns
  const [within, key] = column === undefined ? [entry.chosen, choice] : [(entry.chosen.spellings ??= {}), column];
  if (choice === "header_row") value = Math.max(Math.trunc(value), 0);
  if (value || choice === "id_column") within[key] = value;
  else delete within[key];
  previewAll();
}

function entryFor({ name, files, folder }) {
  const slot = form.querySelector("template").content.querySelector("[data-preview]");
  const short = folder ? name : stem(name);
  const entry = { files, stem: short, name: short, chosen: {}, preview: slot.cloneNode() };
  entry.preview.addEventListener("change", ({ target }) => choose(entry, target));
  // Enter in the header's row number asks for a preview, not for the import.
  entry.preview.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || event.target.type !== "number") return;
    event.preventDefault();
    choose(entry, event.target);
  });
  return entry;
}

function listed(files) {
  const names = files.slice(0, 3).map(({ name }) => name).join(", ");
  return `${names}${files.length > 3 ? ` and ${files.length - 3} more` : ""}, ${size(bytesOf(files))}`;
}

function refuse(message) {
  failure.textContent = message;
  failure.hidden = !message;
}

function pastLimit() {
  const files = staged.flatMap((entry) => entry.files);
  if (bytesOf(files) > Number(setting("max-bytes"))) return setting("too-large");
  if (files.length > Number(setting("max-files"))) return `One upload takes ${setting("max-files")} files. Pack more as a zip or tar archive.`;
  return "";
}

function draw() {
  if (apart) {
    apart.parentElement.hidden = staged.length < 2;
    apart.checked &&= staged.length > 1;
    form.elements.dataset.parentElement.hidden = apart.checked;
    form.querySelector("[data-listing]").textContent = apart.checked ? "Datasets" : "Versions, oldest first";
  }
  together.parentElement.hidden = staged.length < 2 || Boolean(apart?.checked);
  together.checked &&= !together.parentElement.hidden;
  merged = together.checked ? merged ?? entryFor({ name: commonName(), folder: true }) : null;
  if (merged) merged.files = staged.flatMap((entry) => entry.files);
  list.replaceChildren(...versions().map((entry, index) => {
    const item = form.querySelector("template").content.cloneNode(true);
    item.querySelector("[data-file]").textContent = listed(entry.files);
    const name = item.querySelector("input");
    name.value = entry.name;
    name.addEventListener("input", () => { entry.name = name.value; });
    const earlier = item.querySelector("[data-earlier]");
    earlier.disabled = index === 0;
    earlier.addEventListener("click", () => { staged.splice(index - 1, 0, ...staged.splice(index, 1)); draw(); });
    item.querySelector("[data-remove]").addEventListener("click", () => { staged.splice(index, merged ? staged.length : 1); draw(); });
    item.querySelector("[data-preview]").replaceWith(entry.preview);
    return item;
  }));
  previewAll();
  refuse(pastLimit());
  form.querySelector("[data-staged]").hidden = staged.length === 0;
  submit.textContent = versions().length > 1 ? `Import and compare ${versions().length} versions` : "Import";
  if (apart?.checked) submit.textContent = `Import ${staged.length} datasets`;
  const dataset = form.elements.dataset;
  if (dataset && staged.length && dataset.value === dataset.defaultValue) dataset.value = dataset.defaultValue = commonName();
}

function stage(sources) {
  staged.push(...sources.filter(({ files }) => files.length).sort(oldestFirst).map(entryFor));
  picker.value = "";
  draw();
  submit.focus({ preventScroll: true });
}

picker.addEventListener("change", () => stage([...picker.files].map((file) => ({ name: file.name, files: [file] }))));
form.querySelector("[data-choose-folder]").addEventListener("click", async () => stage([await pickedFolder()]));
for (const box of [together, apart]) box?.addEventListener("change", draw);
for (const name of ["date_order", "decimal_mark"]) form.elements[name].addEventListener("change", previewAll);

// The whole page takes a drop, so that a near miss does not open the file in the browser.
document.addEventListener("dragover", (event) => { event.preventDefault(); form.classList.add("dragging"); });
document.addEventListener("dragleave", () => form.classList.remove("dragging"));
document.addEventListener("drop", async (event) => {
  event.preventDefault();
  form.classList.remove("dragging");
  stage(await droppedSources(event.dataTransfer));
});

form.addEventListener("submit", (event) => {
  event.preventDefault();
  if (pastLimit()) return refuse(pastLimit());
  const data = new FormData(form);
  data.delete("files");
  for (const file of versions().flatMap(({ files }) => files)) data.append("files", file, file.name);
  data.set("counts", JSON.stringify(versions().map(({ files }) => files.length)));
  data.set("tables", JSON.stringify(versions().map(({ chosen }) => chosen)));
  const request = new XMLHttpRequest(); // fetch cannot report an upload's progress
  request.upload.addEventListener("progress", ({ loaded, total }) => { progress.value = loaded / total; });
  request.addEventListener("loadend", () => {
    submit.disabled = false;
    progress.hidden = true;
    if (request.status === 200) return location.assign(request.responseURL);
    refuse([400, 413].includes(request.status) ? request.responseText : "The upload did not arrive. Check that Moorline is running, and try again.");
  });
  submit.disabled = failure.hidden = true;
  progress.hidden = false;
  request.open("POST", form.action);
  request.send(data);
});
