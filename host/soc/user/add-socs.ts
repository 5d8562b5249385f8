// Runs the users' SoC files, and adds what they export to the list of SoCs.

import { InputError } from "../../common/diagnostic.js";
import { pathOfUrl } from "../../common/files.js";
import { suggest } from "../../common/suggest.js";
import * as socInterface from "../index.js";
import type { ExtendedSoc, Soc, SocDefinition } from "../soc.js";
import { UserCode } from "./code.js";
import { declarationOf } from "./declarations.js";
import { withDriverDevices } from "./driver-devices.js";
import { guardDevice, guardSoc } from "./guarded.js";
import type { SocScript } from "./script.js";
import { checkShape, ShapeError } from "./shapes.js";

const INTERFACE = "downclock/soc";

/** A bundle reads each imported name when it uses it, so a misspelt name is reported at that line. */
const INTERFACE_EXPORTS = new Proxy<Record<string, unknown>>(
  { ...socInterface, __esModule: true },
  {
    get(exports, name) {
      if (typeof name !== "string" || name in exports) return Reflect.get(exports, name);
      throw new InputError(`${INTERFACE} has no export ${name}`, suggest(name, Object.keys(socInterface)));
    },
  },
);

/** The user's SoCs come first, so they win over built-in ones. `requireOther` loads Node's own modules. */
export function addUserSocs(
  builtIn: readonly Soc[],
  scripts: readonly SocScript[],
  requireOther: (name: string) => unknown,
): Soc[] {
  const exported = scripts.flatMap((script) => exportsOf(script, requireOther));
  const defined = exported.flatMap(({ value, code }) => ("extends" in value ? [] : define(value, code)));
  rejectSharedCompatible(defined);
  let socs = [...defined, ...builtIn];
  for (const { value, code } of exported) if ("extends" in value) socs = extend(socs, value, code);
  return socs.map((soc) => (soc.userCode ? withDrivers(soc) : soc));
}

interface Exported {
  readonly value: Soc | ExtendedSoc;
  readonly code: UserCode;
}

function exportsOf(script: SocScript, requireOther: (name: string) => unknown): Exported[] {
  const file = new UserCode(script);
  const module: { exports: { default?: unknown } } = { exports: {} };
  const require = (name: string): unknown => {
    if (name === INTERFACE) return INTERFACE_EXPORTS;
    if (!/^downclock(\/|$)/.test(name)) return requireOther(name);
    const remedy = `import only ${INTERFACE} here, and name an AssemblyScript file with new URL() and not with import`;
    throw new InputError(`a SoC's model cannot import ${name}`, remedy);
  };
  file.guard(undefined, () => script.bundle(module, require, script.info.urls));

  const values = [module.exports.default].flat();
  return (values.length > 0 ? values : [undefined]).map((value) => {
    const declaration = declarationOf(value);
    if (!declaration) {
      const remedy = "write export default defineSoc({ … }), or export default extendSoc(…)";
      throw new InputError("this file's default export is not a SoC", remedy, { place: file.placeOfMember("export") });
    }
    const code = new UserCode(script, declaration.call);
    try {
      if ("extends" in declaration.members) checkShape("additions", "the call of extendSoc", declaration.members);
      else checkShape("soc", "the SoC", declaration.members);
    } catch (error) {
      if (!(error instanceof ShapeError)) throw error;
      const place = error.member === undefined ? code.place : code.placeOfMember(error.member);
      throw new InputError(error.diagnostic.message, error.diagnostic.remedy ?? "", { place });
    }
    return { value: value as Soc | ExtendedSoc, code };
  });
}

function define(soc: Soc & Pick<SocDefinition, "devicetree">, code: UserCode): Soc {
  return { ...guardSoc(soc, code), userCode: [code], devicetreeDirs: foldersOf(soc) };
}

function foldersOf({ devicetree }: Pick<SocDefinition, "devicetree">): string[] {
  return devicetree ? [pathOfUrl(devicetree).replace(/\/$/, "")] : [];
}

function rejectSharedCompatible(socs: readonly Soc[]): void {
  for (const [index, { name, compatible, userCode }] of socs.entries()) {
    const other = socs.slice(0, index).find((earlier) => earlier.compatible.some((one) => compatible.includes(one)));
    if (!other) continue;
    const place = userCode?.[0]?.placeOfMember("compatible");
    throw new InputError(`${other.name} and ${name} have the same compatible`, "pass only one of them", { place });
  }
}

function extend(socs: readonly Soc[], additions: ExtendedSoc, code: UserCode): Soc[] {
  const known = socs.flatMap(({ compatible }) => compatible);
  const unknown = additions.extends.find((name) => !known.includes(name));
  if (unknown !== undefined) {
    throw new InputError(`no SoC has the compatible "${unknown}"`, suggest(unknown, known), { place: code.place });
  }
  const added = additions.devices.map((device) => guardDevice(device, code));
  return socs.map((soc) => {
    if (!soc.compatible.some((name) => additions.extends.includes(name))) return soc;
    return {
      ...soc,
      devices: (board) => [...soc.devices(board), ...added],
      rules: [...soc.rules, ...(additions.rules ?? [])],
      faults: { ...soc.faults, ...additions.faults },
      userCode: [...(soc.userCode ?? []), code],
      devicetreeDirs: [...(soc.devicetreeDirs ?? []), ...foldersOf(additions)],
    };
  });
}

function withDrivers(soc: Soc): Soc {
  return {
    ...soc,
    configure(board, reader) {
      const configured = soc.configure(board, reader);
      reader.findings.throwIfFatal();
      return withDriverDevices(configured, reader, soc.devices(configured));
    },
  };
}
