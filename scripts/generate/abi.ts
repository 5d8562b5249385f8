// Generates the host's view of the firmware from the ABI that the compiler reported for each image.
// host/firmware/abi.ts gets what is common, and boards/IMAGE/abi.ts gets what belongs to one SoC.

import { readdirSync } from "node:fs";
import { CUSTOM, POLICY_ONLY, TEST_KIT } from "../../host/node/images.js";
import { type Abi, type AbiEnum, abiOf, type Entry, entriesOf } from "../../host/toolchain/entries.js";
import { pinAbi } from "./abi/pin.js";
import { enumText, formatted, interfaceText, partText, typeNameOf } from "./abi/typescript.js";
import type { GeneratedFile } from "./generator.js";

const HEADING = "// Generated from the firmware by `npm run generate`. A negative result is an errno.";
const COMMON_FOLDERS = /^assembly\/(kernel|cpu_freq|pm|api)\//;

/** Taken from the build's output and not from boards/index.ts, which cannot load until this generator has run. */
function socImages(): string[] {
  return readdirSync("dist/firmware")
    .flatMap((file) => /.*(?=\.abi\.json$)/.exec(file) ?? [])
    .filter((image) => image !== TEST_KIT && image !== POLICY_ONLY)
    .sort();
}

function entriesIn({ entries }: Abi, part: string): Entry[] {
  return entries.filter((entry) => entry.part === part);
}

/** Sorts the enums by name, and drops the repeats that come from several images. */
function distinct(enums: readonly AbiEnum[]): AbiEnum[] {
  const byName = new Map<string, AbiEnum>();
  for (const found of enums) {
    const known = byName.get(found.name) ?? found;
    if (known.file !== found.file) throw new Error(`${known.file} and ${found.file} both have an enum ${found.name}`);
    byName.set(found.name, found);
  }
  return [...byName.values()].sort((a, b) => (a.name < b.name ? -1 : 1));
}

function commonFile(abis: ReadonlyMap<string, Abi>): GeneratedFile {
  const all = [...abis.values()];
  const enums = distinct(all.flatMap((abi) => abi.enums).filter(({ file }) => COMMON_FOLDERS.test(file)));
  const parts = [...new Set(all.flatMap(({ entries }) => entries.map(({ part }) => part)))]
    .filter((part) => !abis.has(part))
    .sort();
  const isInEveryImage = (part: string): boolean => all.every((abi) => entriesIn(abi, part).length > 0);
  const partTexts = parts.map((part) => {
    const entries = all.map((abi) => entriesIn(abi, part)).find(({ length }) => length > 0) ?? [];
    return isInEveryImage(part) ? interfaceText(part, entries, enums) : partText(part, entries, enums);
  });
  return formatted("host/firmware/abi.ts", [
    HEADING,
    'import type { Part } from "./part.js";',
    ...enums.map(enumText),
    `/** The exports of every SoC's image. */
     export interface Entries extends ${parts.filter(isInEveryImage).map(typeNameOf).join(", ")} {
       readonly memory: WebAssembly.Memory;
     }`,
    ...partTexts,
    ...[TEST_KIT, POLICY_ONLY].map((image) => interfaceText(image, abiOf(image).entries, enums)),
  ]);
}

function socFile(image: string, abi: Abi): GeneratedFile[] {
  // A SoC that reuses another's drivers also reuses the other's generated file.
  const isOwn = ({ file }: AbiEnum): boolean =>
    file.startsWith("assembly/drivers/") ? file.startsWith(`assembly/drivers/${image}/`) : !COMMON_FOLDERS.test(file);
  const enums = distinct(abi.enums.filter(isOwn));
  const entries = entriesIn(abi, image);
  if (enums.length === 0 && entries.length === 0) return [];
  const hasPart = entries.length > 0;
  return [
    formatted(`boards/${image}/abi.ts`, [
      HEADING,
      ...(hasPart ? ['import type { Part } from "../../host/firmware/part.js";'] : []),
      ...enums.map(enumText),
      ...(hasPart ? [partText(image, entries, enums)] : []),
    ]),
  ];
}

export function generate(): GeneratedFile[] {
  const abis = new Map(socImages().map((image) => [image, abiOf(image)]));
  const enums = [...abis.values()].flatMap((abi) => abi.enums);
  return [
    commonFile(abis),
    ...[...abis].flatMap(([image, abi]) => (image === CUSTOM ? [] : socFile(image, abi))),
    pinAbi("test/surface/abi.txt", [...abis.keys()].flatMap(entriesOf), enums),
  ];
}
