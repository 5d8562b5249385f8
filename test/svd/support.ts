import { transformSync } from "esbuild";
import { Bus } from "../../host/sim/bus.js";
import { VirtualClock } from "../../host/sim/time.js";
import { createRegisters } from "../../host/soc/register-map.js";
import { declareRegisters } from "../../host/svd/index.js";
import { readSvd } from "../../host/svd/read.js";
import { memoryFiles } from "../support/files.js";

/** An element whose children are the entries of `properties`, followed by `inner`. It ends its line. */
export function element(tag: string, { derivedFrom, ...properties }: Record<string, unknown>, inner = "") {
  const children = Object.entries(properties).map(([name, value]) => `<${name}>${value}</${name}>`);
  return `<${tag}${derivedFrom ? ` derivedFrom="${derivedFrom}"` : ""}>${children.join("")}${inner}</${tag}>\n`;
}

const wrapped = (tag: string, members: string[]) =>
  members.length > 0 ? `<${tag}>\n${members.join("")}</${tag}>` : "";

export const device = (properties, ...peripherals: string[]) =>
  element("device", properties, wrapped("peripherals", peripherals));
export const peripheral = (name: string, properties, ...registers: string[]) =>
  element("peripheral", { name, baseAddress: "0x40000000", ...properties }, wrapped("registers", registers));
export const cluster = (name: string, properties, ...members: string[]) =>
  element("cluster", { name, addressOffset: 0, ...properties }, members.join(""));
export const reg = (name: string, properties, ...fields: string[]) =>
  element("register", { name, addressOffset: 0, ...properties }, wrapped("fields", fields));
export const fld = (name: string, properties, ...lists: string[]) =>
  element("field", { name, ...properties }, lists.join(""));
export const valueList = (properties, values = {}) =>
  element(
    "enumeratedValues",
    properties,
    Object.entries(values)
      .map(([name, value]) => element("enumeratedValue", { name, value }))
      .join(""),
  );

/** A device with one peripheral, P, at 0x40000000. */
export const withRegisters = (...registers: string[]) => device({}, peripheral("P", {}, ...registers));

export const read = (text: string | Uint8Array, ...chosen: string[]) =>
  readSvd(memoryFiles({ "chip.svd": text }), "chip.svd", chosen);

export const declare = (text: string | Uint8Array, ...chosen: string[]) =>
  declareRegisters(memoryFiles({ "chip.svd": text }), "chip.svd", chosen).declarations;

/** Runs a model's generated file, and returns what it exports. */
export function evaluate(source: string) {
  const module = { exports: {} };
  new Function("module", transformSync(source, { loader: "ts", format: "cjs" }).code)(module);
  return module.exports;
}

/** Maps the generated models on one bus. */
export function busOf(declarations: ReturnType<typeof declare>, hooks = {}) {
  const bus = new Bus(new VirtualClock());
  const blocks = declarations.map(({ peripheral: { name }, modelSource }) => {
    const map = evaluate(modelSource)[name];
    const block = createRegisters(map, hooks);
    bus.map({ ...map, ...block });
    return block;
  });
  return {
    bus,
    fields: blocks[0].fields,
    read: (offset: number, bits = 32) => bus.read(0, 0x4000_0000 + offset, bits) >>> 0,
    write: (offset: number, value: number, bits = 32) => bus.write(0, 0x4000_0000 + offset, bits, value | 0),
  };
}
