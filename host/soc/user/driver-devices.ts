// Decides which devices get their drivers. As in Zephyr, a device needs an enabled node in the board's devicetree.

import type { Board, DriverDevice } from "../../board/board.js";
import type { Reader } from "../../board/read/reader.js";
import { type Diagnostic, InputError } from "../../common/diagnostic.js";
import { pathOfUrl } from "../../common/files.js";
import { formatHex } from "../../common/units.js";
import { cpuAddressOf } from "../../devicetree/address.js";
import type { Node } from "../../devicetree/index.js";
import type { Device } from "../device.js";
import { withBindingDefaults } from "./binding-defaults.js";

export function withDriverDevices(board: Board, reader: Reader, devices: readonly Device[]): Board {
  const driverDevices: DriverDevice[] = [];
  const notes: Diagnostic[] = [];
  for (const device of devices) {
    const { driver, base = 0, interrupt, origin = {} } = device;
    if (!driver) continue;
    const nodes = [...reader.tree.nodes()].filter((node) => describes(node, device));
    const node = nodes.find(({ enabled }) => enabled);
    if (!node) {
      notes.push(noteOnMissingNode(device, nodes[0]));
      continue;
    }
    const name = device.name.toLowerCase();
    if (driverDevices.some((other) => other.name === name)) {
      throw new InputError(`two devices with drivers are named ${name}`, "give each its own name", origin);
    }
    const fields = { ...device.driverConfig?.(node, withBindingDefaults(reader)) };
    driverDevices.push({ name, file: pathOfUrl(driver), base, interrupt, fields, origin });
  }
  return { ...board, driverDevices, notes: [...board.notes, ...notes] };
}

function describes(node: Node, { compatible, base }: Device): boolean {
  if (!node.compatible.includes(compatible)) return false;
  const address = base === undefined ? undefined : cpuAddressOf(node);
  return address === undefined || address === base;
}

function noteOnMissingNode({ name, compatible, base }: Device, disabled: Node | undefined): Diagnostic {
  const message = `the driver of ${name} does not run, because the board does not enable that device`;
  if (disabled) return { severity: "warning", message, remedy: `set status = "okay" in ${disabled.path}` };
  const address = base === undefined ? "" : `, and with no reg or a reg at ${formatHex(base)}`;
  return { severity: "warning", message, remedy: `add a node with compatible = "${compatible}"${address}` };
}
