// Recognizes files that hold a board in a form that Downclock does not read, and names the command that converts each.

import { isAslPath } from "../acpi/path.js";
import { type Diagnostic, InputError } from "../common/diagnostic.js";
import { type Files, joinPath, stemOf } from "../common/files.js";
import { shellWord } from "../common/shell.js";
import { Source } from "../common/source.js";
import type { Devicetree } from "../devicetree/index.js";
import { MAKE_LISTING } from "./listing/command.js";

interface Format {
  /** Completes the sentence "FILE is …". */
  readonly noun: string;
  /** `file` is quoted for the shell. */
  remedy(file: string): string;
}

const PASS_ASL = "and pass the .dsl file that has _CPC or _LPI";

/** Binary formats, each with a pattern for its first bytes. */
const BINARY_FORMATS: readonly (Format & { readonly start: RegExp })[] = [
  {
    start: /^\xd7\xb7\xab\p{Cc}/u,
    noun: "an Android DT image, which packs several devicetrees or overlays",
    remedy: (file) =>
      `unpack it with \`mkdtboimg dump ${file} -b tree --decompress\`, from Android's libufdt, and pass tree.0, tree.1 or another`,
  },
  {
    start: /^(ANDROID!|VNDRBOOT)/,
    noun: "an Android boot image",
    remedy: (file) =>
      `unpack it with \`unpack_bootimg --boot_img ${file} --out boot\`, and pass boot/dtb. An older image has its trees after the kernel: unpack them with \`extract-dtb boot/kernel -o trees\`, from PyPI`,
  },
  {
    start: /^(QCDT|DTBH|AML_).\0\0\0/s,
    noun: "a vendor's Android DT image, which packs several devicetrees",
    remedy: (file) => `unpack it with \`extract-dtb ${file} -o trees\`, from PyPI, and pass one of the .dtb files`,
  },
  {
    // The last byte of the table's length is 0.
    start: /^[DS]SDT...\0/s,
    noun: "AML, a compiled ACPI table",
    remedy: (file) => `disassemble it with \`iasl -p table -d ${file}\`, and pass table.dsl`,
  },
  {
    start: /^\p{Cc}\x8b/u,
    noun: "compressed with gzip",
    remedy: (file) => `unpack it with \`gunzip < ${file} > unpacked\`, and pass that`,
  },
];

const ACPIDUMP: Format = {
  noun: "the output of acpidump, a hex dump of ACPI tables",
  remedy: (file) =>
    `unpack it with \`acpixtract -a ${file}\`, run \`iasl -d\` on each dsdt.dat and ssdt*.dat, ${PASS_ASL}`,
};

const BARE_FREQUENCIES: Format = {
  noun: "a list of numbers, which does not say what they are or which CPUs they are for",
  remedy: () => `${MAKE_LISTING}, and pass that file`,
};

const WORKLOAD: Format = {
  noun: "a workload, not a devicetree",
  remedy: (file) => `name a board, such as beagleboard, and add --workload ${file}`,
};

function rejection(path: string, { noun, remedy }: Format, origin: Pick<Diagnostic, "place"> = {}): InputError {
  const place = origin.place ?? new Source(path, "").placeAt(0);
  return new InputError(`${path} is ${noun}`, remedy(shellWord(path)), { place });
}

/** Throws an InputError if the file is in one of the binary formats. */
export function rejectOtherBinary(path: string, bytes: Uint8Array): void {
  const head = String.fromCharCode(...bytes.subarray(0, 8));
  const format = BINARY_FORMATS.find(({ start }) => start.test(head));
  if (format) throw rejection(path, format);
}

/** Throws an InputError if the file is in one of the text formats. */
export function rejectOtherText(path: string, text: string): void {
  if (/^[ \t]*[A-Z\d ]{3,8} @ 0x[\da-fA-F]+[ \t]*[\r\n]\s*0000: /m.test(text)) throw rejection(path, ACPIDUMP);
  if (/^\s*\d[\d\s]*$/.test(text)) throw rejection(path, BARE_FREQUENCIES);
  if (/\.load$/i.test(path) || (/\.(ya?ml|json)$/i.test(path) && /\btasks"?\s*:/.test(text))) {
    throw rejection(path, WORKLOAD);
  }
  if (!isAslPath(path) && /^[ \t]*DefinitionBlock\s*\(/m.test(text) && !text.includes("/dts-v1/")) {
    throw rejection(path, {
      noun: "ASL, which is read only from a file whose name ends in .asl or .dsl",
      remedy: (file) =>
        `copy it with \`cp ${file} ${shellWord(`${stemOf(path)}.dsl`)}\`, and pass the copy as the board`,
    });
  }
}

/** Returns the error for a folder in which a running system shows its devicetree or its ACPI tables. */
export function explainFirmwareFolder(files: Files, path: string): InputError | undefined {
  const names = files.list(path) ?? [];
  const origin = { argument: { text: path } };
  if (names.includes("compatible") && ["#address-cells", "cpus", "model"].some((name) => names.includes(name))) {
    return new InputError(
      `${path} is a devicetree in the form of a folder, as in /proc/device-tree`,
      `convert it with \`dtc -I fs -O dtb -o board.dtb ${shellWord(path)}\`, and pass board.dtb; or copy /sys/firmware/fdt from the board`,
      origin,
    );
  }
  if (!names.includes("DSDT") || names.some(isAslPath)) return undefined;
  return new InputError(
    `${path} is a folder of compiled ACPI tables, as in /sys/firmware/acpi/tables`,
    `disassemble the DSDT and each SSDT, as with \`iasl -p dsdt -d ${shellWord(joinPath(path, "DSDT"))}\`, ${PASS_ASL}`,
    origin,
  );
}

/** Throws an InputError if the file at `path` is a valid devicetree, but does not describe a board. */
export function rejectNonBoard(path: string, { root, isPlugin }: Devicetree): void {
  const hasBoardNodes = root.child("cpus") ?? root.child("performance-states");
  const fragment = root.children.find((node) => node.child("__overlay__"));
  if (hasBoardNodes ? isPlugin && fragment : isPlugin || fragment || /\.(dtso|dtbo|overlay)$/i.test(path)) {
    const noun = "an overlay, and needs the board that it changes";
    throw rejection(path, { noun, remedy: (file) => `name that board, and add --overlay ${file}` }, fragment ?? root);
  }
  if (!hasBoardNodes && root.child("images")?.children.some((image) => image.property("type"))) {
    throw rejection(path, {
      noun: "a FIT image, which packs a kernel with its devicetrees",
      remedy: (file) =>
        `find the tree's number N with \`dumpimage -l ${file}\`, and unpack it with \`dumpimage -T flat_dt -p N -o board.dtb ${file}\``,
    });
  }
}
