import { InputError } from "../common/diagnostic.js";
import { missingFile } from "../common/files.js";
import { decodeText, Source } from "../common/source.js";
import { nest } from "./asl/brackets.js";
import { Table } from "./asl/load.js";
import type { Node } from "./asl/namespace.js";
import { type AslOptions, Preprocessor } from "./asl/preprocess.js";
import { placeOf } from "./asl/tokens.js";
import { integerOf, type Value } from "./asl/values.js";
import { describeCpc } from "./cpc.js";
import type { AcpiProcessors, Cpu, ProcessorNode, Unreadable } from "./description.js";
import { LIMITS } from "./limits.js";
import { describeLpi } from "./lpi.js";
import { describePsd, groupDomains } from "./psd.js";
import { attempt } from "./unreadable.js";
import { Warnings } from "./warnings.js";

export type { AslOptions };

const CPU_ID = "ACPI0007";
const CONTAINER_ID = "ACPI0010";

/** Throws an InputError if the file is not ASL or has no CPU. An object that cannot be evaluated is `Unreadable`. */
export function readAsl(path: string, options: AslOptions): AcpiProcessors {
  const source = open(path, options);
  const warnings = new Warnings();
  const table = new Table(nest(new Preprocessor(options, warnings).run(source)), warnings);

  const cpus: Cpu[] = [];
  const containers: ProcessorNode[] = [];
  const containerIndex = new Map<Node, number>();
  let hasWarnedOfUnknownStatus = false;
  for (const [node, token] of table.scopes) {
    const read = <T extends object>(name: string, describe: (value: Value) => T): T | Unreadable | undefined => {
      const object = node.children.get(name);
      return object && attempt(() => describe(table.evaluate(object, object.definition?.token ?? token)));
    };
    const ids = ["_HID", "_CID"].map((name) => declaredString(node, name) ?? read(name, (value) => value));
    const is = (id: string) => ids.some((value) => value?.kind === "string" && value.value === id);
    // An SSDT reopens CPUs that another table declares, so they can be recognized only by the objects that they hold. A
    // device with a non-CPU ID may have a stray _LPI, as one of Morello's trace units does.
    const cpuObjectNames = ids[0]?.kind === "string" && !is(CPU_ID) ? ["_CPC"] : ["_CPC", "_PSD", "_LPI", "_PSS"];
    const hasCpuObjects = cpuObjectNames.some((name) => node.children.get(name)?.definition);
    if (!is(CONTAINER_ID) && !is(CPU_ID) && node.definition?.kind !== "processor" && !hasCpuObjects) continue;

    const status = read("_STA", (value) => ({ isPresent: (integerOf(value, "_STA") & 1n) === 1n }));
    if (status && "isPresent" in status && !status.isPresent) continue;
    if (status && "diagnostic" in status && hasCpuObjects && !hasWarnedOfUnknownStatus) {
      hasWarnedOfUnknownStatus = true;
      const { message, remedy = "", place = placeOf(token) } = status.diagnostic;
      warnings.add(`a processor whose _STA is not known is taken to be present: ${message}`, remedy, place);
    }

    let ancestor = node.parent;
    while (ancestor && !containerIndex.has(ancestor)) ancestor = ancestor.parent;
    const common = {
      path: node.path,
      parent: ancestor && containerIndex.get(ancestor),
      lpi: read("_LPI", describeLpi),
      place: placeOf(token),
    };
    if (is(CONTAINER_ID) || isExternalContainer(node)) containerIndex.set(node, containers.push(common) - 1);
    else {
      const hasPss = node.children.get("_PSS")?.definition !== undefined;
      cpus.push({ ...common, cpc: read("_CPC", describeCpc), psd: read("_PSD", describePsd), hasPss });
    }
  }
  if (cpus.length === 0) {
    const [hint] = warnings.list();
    const remedy = hint ? `${hint.message}: ${hint.remedy}` : "give the DSDT or SSDT that holds _CPC";
    throw new InputError("this file describes no CPU", remedy, { place: hint?.place ?? source.placeAt(0) });
  }
  const domains = groupDomains(cpus, warnings);
  return { cpus, containers, domains, warnings: warnings.list() };
}

function open(path: string, { files }: AslOptions): Source {
  const bytes = files.read(path);
  if (!bytes) throw missingFile(files, path, "ASL");
  const origin = { place: new Source(path, "").placeAt(0) };
  if (bytes.length > LIMITS.inputBytes)
    throw new InputError("the file is too long", "keep only the parts that describe the CPUs", origin);
  const text = decodeText(bytes);
  if (/^[DS]SDT/.test(text) && text.includes("\0")) {
    throw new InputError(
      "this is a compiled table, not ASL",
      "disassemble it with iasl -d, and give the .dsl file",
      origin,
    );
  }
  return new Source(path, text);
}

/** Reads a string Name without evaluating it, so a device can be identified even if its existence is uncertain. */
function declaredString(node: Node, name: string): Value | undefined {
  const definition = node.children.get(name)?.definition;
  const token = definition?.kind === "name" ? definition.items[0] : undefined;
  return token?.kind === "string" ? { kind: "string", value: token.text.slice(1, -1), token } : undefined;
}

function isExternalContainer(node: Node): boolean {
  const holdsCpu = (child: Node): boolean =>
    child.children.has("_CPC") || child.children.has("_LPI") || [...child.children.values()].some(holdsCpu);
  return !node.definition && [...node.children.values()].some(holdsCpu);
}
