import type { Board } from "../board/board.js";
import type { PowerModel } from "../board/power-model.js";
import type { Reader } from "../board/read/reader.js";
import type { CpuTable } from "../board/read/table.js";
import type { Devicetree, ReadOptions } from "../devicetree/index.js";
import type { Rule } from "../sim/violation.js";
import type { FaultKinds } from "../workloads/faults.js";
import type { BootRecord } from "./boot-record.js";
import type { Device, DeviceModel, SocContext } from "./device.js";
import type { SocExtension } from "./extension.js";
import type { SocModel } from "./model.js";

/** The host's description of one kind of SoC. `Config` is what the SoC reads from its own devicetree nodes. */
export interface Soc<Config = unknown> {
  readonly name: string;
  /** A board's root `compatible` names one of these. */
  readonly compatible: readonly string[];
  /** True for the SoC that runs every board whose `compatible` names no known SoC. */
  readonly isFallback?: boolean;
  /** The built-in boards by name, each with the path of its file in the package. */
  readonly boards?: Readonly<Record<string, string>>;

  /** The paths of the SoC's own devicetree nodes. An overlay that fails to change one of them is an error. */
  readonly nodes?: readonly string[];
  /** An include file with the p-states of all CPUs, for a board that has no table. */
  readonly defaultTable?: string;
  /** Derives each CPU's table from the SoC's own nodes. These tables replace the board's operating points. */
  tables?(reader: Reader): readonly CpuTable[] | undefined;
  /** Translates ACPI source into a devicetree. Only the SoC that runs ACPI machines has this method. */
  readAsl?(path: string, options: ReadOptions): Devicetree;
  /**
   * Rejects settings that the chip does not support, fills in defaults for what the devicetree omits, and reads the
   * SoC's own nodes into `config`.
   */
  configure(board: Board, reader: Reader): Board<Config>;

  /** The firmware's folder under assembly/drivers. Built images store a checksum of this and `variant`. */
  readonly image: string;
  /** Tells apart the chips that share an image, so that an image built for one is not run on another. */
  variant(board: Board<Config>): number;
  /** The SoC's own record in the boot table. */
  readonly config: BootRecord<NoInfer<Config>>;
  /** The parts, as `build --with` names them, that every built image of this SoC has. */
  readonly requiredParts?: readonly string[];

  /** The SoC's parts. The simulator creates each one's model, maps its registers and connects its interrupt line. */
  devices(board: Board<Config>): readonly Device<DeviceModel, NoInfer<Config>>[];
  power(board: Board<Config>): PowerModel;
  /** Every rule that the SoC's models check, apart from the rules that apply to all SoCs. */
  readonly rules: readonly Rule[];
  /** The kinds of fault that only this SoC has. */
  readonly faults?: FaultKinds;
  /** Called after the devices' models have been created. */
  createModel(context: SocContext<NoInfer<Config>>): SocModel;

  /** The SoC's own console commands, sysfs files and the like. This part of the interface is unstable. */
  readonly extension?: SocExtension;
}

/** Returns its argument. The call makes TypeScript infer `Config` from `configure`, and check the other members. */
export function defineSoc<Config>(soc: Soc<Config>): Soc<Config> {
  return soc;
}
