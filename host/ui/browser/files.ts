// Files come in by a drop anywhere on the page, or from a button.

import { button, element } from "../../charts/dom.js";
import { InputError } from "../../common/diagnostic.js";
import { sum } from "../../common/sum.js";
import { type DroppedFile, MAX_DROPPED_BYTES } from "../view.js";

export function fileButton(onFiles: (files: readonly File[]) => void): HTMLElement {
  const picker = Object.assign(element("input"), { type: "file", multiple: true, hidden: true });
  picker.addEventListener("change", () => {
    onFiles([...(picker.files ?? [])]);
    picker.value = ""; // Lets the user open the same file again after fixing it.
  });
  const hasFiles = ({ dataTransfer }: DragEvent): boolean => dataTransfer?.types.includes("Files") === true;
  const showDropTarget = (isOn: boolean): boolean => document.body.classList.toggle("dropping", isOn);
  addEventListener("dragover", (event) => {
    if (showDropTarget(hasFiles(event))) event.preventDefault();
  });
  addEventListener("dragleave", ({ relatedTarget }) => relatedTarget || showDropTarget(false));
  addEventListener("drop", (event) => {
    showDropTarget(false);
    if (!hasFiles(event)) return;
    event.preventDefault();
    onFiles([...(event.dataTransfer?.files ?? [])]);
  });
  const opener = button("Open files…", () => picker.click());
  opener.title = "Or drop them here: a devicetree with its includes, an overlay, a trace or a workload";
  return element("span", "", opener, picker);
}

export async function readFiles(files: readonly File[]): Promise<DroppedFile[]> {
  if (sum(files, ({ size }) => size) > MAX_DROPPED_BYTES) {
    const cause = `the files are over the panel's limit of ${MAX_DROPPED_BYTES >> 20} MiB`;
    throw new InputError(cause, "compress a trace with gzip, or use downclock run");
  }
  const read = async (file: File): Promise<DroppedFile> => {
    try {
      return { name: file.name, bytes: new Uint8Array(await file.arrayBuffer()) };
    } catch {
      throw new InputError(`cannot read ${file.name}`, "if it is a folder, drop the files that are in it");
    }
  };
  return Promise.all(files.map(read));
}
