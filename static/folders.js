// Folders that are chosen or dropped, each as { name, files, folder }. Hidden files are left out.

const isHidden = (name) => /^(\.|~\$|__MACOSX$|Thumbs\.db$|desktop\.ini$)/i.test(name);

export function pickedFolder() {
  const picker = Object.assign(document.createElement("input"), { type: "file", webkitdirectory: true });
  return new Promise((resolve) => {
    picker.addEventListener("change", () => {
      const files = [...picker.files].filter((file) => !file.webkitRelativePath.split("/").slice(1).some(isHidden));
      resolve({ name: files[0]?.webkitRelativePath.split("/")[0], files, folder: true });
    });
    picker.click();
  });
}

async function filesUnder(entry) {
  if (entry.isFile) return [await new Promise((resolve, reject) => entry.file(resolve, reject))];
  const reader = entry.createReader();
  const files = [];
  for (;;) { // a reader gives a folder's entries in batches
    const batch = await new Promise((resolve, reject) => reader.readEntries(resolve, reject));
    if (!batch.length) return files;
    for (const child of batch) if (!isHidden(child.name)) files.push(...await filesUnder(child));
  }
}

// A drop's items are gone after the first await, so all are taken before any is read.
export function droppedSources(transfer) {
  const items = [...transfer.items].filter(({ kind }) => kind === "file");
  return Promise.all(items.map(async (item) => {
    const [entry, file] = [item.webkitGetAsEntry(), item.getAsFile()];
    return entry?.isDirectory ? { name: entry.name, files: await filesUnder(entry), folder: true } : { name: file.name, files: [file] };
  }));
}
