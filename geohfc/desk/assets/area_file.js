// An area that comes from a file, and the fields that say how to read it.
import { byId, onFile, reporting, showError } from "./common.js";

/** Wire the area's upload, and return the function that takes a file for it. */
export function wireAreaFile(suffixes, send, onArea) {
  const options = ["layer", "select", "crs"].map(byId);
  let file;
  const upload = reporting(async () => {
    showError(null);
    byId("file-options").hidden = false;
    byId("file-notes").textContent = file.name;
    const { area, name, notes } = await send("area", file, Object.fromEntries(options.map(({ id, value }) => [id, value.trim()])));
    byId("file-notes").textContent = [file.name, ...notes].join("\n");
    onArea(area, name);
  });
  const take = (chosen) => {
    file = chosen;
    for (const input of options) input.value = "";
    upload();
  };
  byId("file").accept = suffixes.join(",");
  byId("upload").onclick = () => byId("file").click();
  onFile(byId("file"), take);
  for (const input of options) input.onchange = upload;
  return take;
}
