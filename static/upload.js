// The drop zone. Files wait in a list, oldest first, until the user has checked their order.

const form = document.querySelector("form[data-upload]");
const picker = form.elements.files;
const list = form.querySelector("ol");
const submit = form.querySelector("[data-submit]");
const progress = form.querySelector("progress");
const staged = [];
const HEAD = 256 * 1024; // of a text file, this much is enough for a preview

const stem = (name) => name.replace(/\.gz$/i, "").replace(/\.[a-z][a-z0-9]*$/i, "");
const says = (words, name) => new RegExp(`(^|[^a-z])(${words})([^a-z]|$)`, "i").test(name);
const age = (name) => says("new|after|latest|current", name) - says("old|before|previous", name);
const oldestFirst = (a, b) => age(a.name) - age(b.name) || stem(a.name).localeCompare(stem(b.name), "en", { numeric: true });

function size(bytes) {
  const unit = Math.min(Math.floor(Math.log10(Math.max(bytes, 1)) / 3), 3);
  return `${(bytes / 1000 ** unit).toFixed(unit ? 1 : 0)} ${["bytes", "kB", "MB", "GB"][unit]}`;
}

// What the files' names have in common, without the version number: "gist" for gist-9.7 and gist-10.
function commonName() {
  let name = stem(staged[0].file.name);
  while (!staged.every(({ file }) => file.name.startsWith(name))) name = name.slice(0, -1);
  return name.replace(/([\s._-]+v)?[\d\s._-]*$/i, "") || "My dataset";
}

// An id column chosen for one version is the default for the next, as it is in the import.
async function previewAll() {
  let preferred = form.getAttribute("data-id-column") ?? undefined; // form.dataset is the field of that name
  for (const entry of [...staged]) {
    await preview(entry, preferred);
    preferred = entry.preview.querySelector("[data-choice=id_column]")?.value ?? preferred;
  }
}

async function preview(entry, preferred) {
  const fields = JSON.stringify({ ...entry.chosen, preferred_id: preferred });
  if (fields === entry.asked) return entry.answered;
  entry.asked = fields;
  entry.answered = describe(entry.file, JSON.parse(fields)).then((html) => {
    if (fields !== entry.asked) return;
    const focused = entry.preview.querySelector(":focus")?.dataset.choice;
    entry.preview.innerHTML = html;
    entry.preview.hidden = !html;
    entry.preview.querySelector(`[data-choice=${focused}]`)?.focus();
  });
  return entry.answered;
}

// The server's preview of a table. Nothing for RDF, or on a failure, which the import will explain.
async function describe(file, fields) {
  try {
    const [first, second] = new Uint8Array(await file.slice(0, 2).arrayBuffer());
    const workbook = (first === 0x50 && second === 0x4b) || (first === 0xd0 && second === 0xcf);
    const data = new FormData();
    data.set("csrfmiddlewaretoken", form.elements.csrfmiddlewaretoken.value);
    data.set("file", workbook ? file : file.slice(0, HEAD), file.name);
    if (!workbook && file.size > HEAD) data.set("cut", "yes");
    for (const [name, value] of Object.entries(fields)) data.set(name, value);
    const response = await fetch(form.getAttribute("data-upload"), { method: "POST", body: data });
    return response.ok && !response.redirected ? await response.text() : "";
  } catch {
    return "";
  }
}

function entryFor(file) {
  const slot = form.querySelector("template").content.querySelector("[data-preview]");
  const entry = { file, name: stem(file.name), chosen: {}, preview: slot.cloneNode() };
  entry.preview.addEventListener("change", ({ target }) => {
    if (target.dataset.choice === "sheet") entry.chosen = {}; // another sheet has other columns
    entry.chosen[target.dataset.choice] = target.value;
    previewAll();
  });
  return entry;
}

function draw() {
  list.replaceChildren(...staged.map((entry, index) => {
    const item = form.querySelector("template").content.cloneNode(true);
    item.querySelector("[data-file]").textContent = `${entry.file.name}, ${size(entry.file.size)}`;
    const name = item.querySelector("input");
    name.value = entry.name;
    name.addEventListener("input", () => { entry.name = name.value; });
    const earlier = item.querySelector("[data-earlier]");
    earlier.disabled = index === 0;
    earlier.addEventListener("click", () => { staged.splice(index - 1, 0, ...staged.splice(index, 1)); draw(); });
    item.querySelector("[data-remove]").addEventListener("click", () => { staged.splice(index, 1); draw(); });
    item.querySelector("[data-preview]").replaceWith(entry.preview);
    return item;
  }));
  previewAll();
  form.querySelector("[data-staged]").hidden = staged.length === 0;
  submit.textContent = staged.length > 1 ? `Import and compare ${staged.length} versions` : "Import";
  const dataset = form.elements.dataset;
  if (dataset && staged.length && dataset.value === dataset.defaultValue) dataset.value = dataset.defaultValue = commonName();
}

function stage(files) {
  staged.push(...[...files].sort(oldestFirst).map(entryFor));
  picker.value = "";
  draw();
  submit.focus({ preventScroll: true });
}

picker.addEventListener("change", () => stage(picker.files));

// The whole page takes a drop, so that a near miss does not open the file in the browser.
document.addEventListener("dragover", (event) => { event.preventDefault(); form.classList.add("dragging"); });
document.addEventListener("dragleave", () => form.classList.remove("dragging"));
document.addEventListener("drop", (event) => {
  event.preventDefault();
  form.classList.remove("dragging");
  stage(event.dataTransfer.files);
});

form.addEventListener("submit", (event) => {
  event.preventDefault();
  const data = new FormData(form);
  data.delete("files");
  for (const { file } of staged) data.append("files", file);
  data.set("tables", JSON.stringify(staged.map(({ chosen }) => chosen)));
  const failure = form.querySelector("[role=alert]");
  const request = new XMLHttpRequest(); // fetch cannot report an upload's progress
  request.upload.addEventListener("progress", ({ loaded, total }) => { progress.value = loaded / total; });
  request.addEventListener("loadend", () => {
    submit.disabled = false;
    progress.hidden = true;
    if (request.status === 200) return location.assign(request.responseURL);
    failure.textContent = request.status === 400 ? request.responseText : "The upload did not arrive. Check that Moorline is running, and try again.";
    failure.hidden = false;
  });
  submit.disabled = failure.hidden = true;
  progress.hidden = false;
  request.open("POST", form.action);
  request.send(data);
});
