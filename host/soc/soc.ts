import type { Board } from "../board/board.js";
import { type PowerModel, WFI } from "../board/power-model.js";
import type { Reader } from "../board/read/reader.js";
import type { CpuTable } from "../board/read/table.js";
import type { Devicetree, ReadOptions } from "../devicetree/index.js";
import type { Rule } from "../sim/violation.js";
import type { FaultKinds } from "../workloads/faults.js";
import type { BootRecord } from "./boot-record.js";
import type { Device, DeviceModel, SocContext } from "./device.js";
import type { DevicetreeReader } from "./devicetree.js";
import type { SocExtension } from "./extension.js";
import { FormulaPowerModel } from "./formula-power.js";
import type { SocModel } from "./model.js";
import type { UserCode } from "./user/code.js";
import { recordDeclaration } from "./user/declarations.js";

type Devices<Config> = readonly Device<DeviceModel, NoInfer<Config>>[];

/**
 * The argument of `defineSoc`. `Config` is the type of the settings that the SoC reads from its own devicetree nodes.
 */
export interface SocDefinition<Config = unknown> {
  readonly name: string;
  /** A board runs on this SoC if its root `compatible` has one of these strings. */
  readonly compatible: readonly string[];
  /** The AssemblyScript file that calls `registerSoc`. It is required, except for a built-in SoC. */
  readonly firmware?: URL;
  /** True if the firmware sets `drivers.hotplug`. */
  readonly hasHotplug?: boolean;
  /** The SoC's devices. The simulator creates each one's model, maps its registers and connects its interrupt line. */
  readonly devices: Devices<Config> | ((board: Board<Config>) => Devices<Config>);
  /** Creates the SoC's own model, after the devices' models. Without it, WFI only stops the CPU's clock. */
  createModel?(context: SocContext<NoInfer<Config>>): SocModel;
  /** Returns the board's power model. Default: `FormulaPowerModel`. */
  power?(board: Board<Config>): PowerModel;
  /** Every rule that the SoC's models check, apart from the rules that apply to all SoCs. */
  readonly rules?: readonly Rule[];
  /** The kinds of fault that only this SoC has. */
  readonly faults?: FaultKinds;

  /** A folder that `#include` searches. The SoC's bindings are in its subfolder `bindings`. */
  readonly devicetree?: URL;
  /** An include file with the p-states of all CPUs, for a board that has no table. */
  readonly defaultTable?: string;
  /**
   * Rejects settings that the chip does not support, fills in defaults for what the devicetree omits, and reads the
   * SoC's own nodes into `config`.
   */
  configure?(board: Board, reader: DevicetreeReader): Board<Config>;
  /** The SoC's own record in the boot table. */
  readonly config?: BootRecord<NoInfer<Config>>;
  /**
   * Returns a number that distinguishes chips with the same firmware, so that an image built for one does not run on
   * another.
   */
  variant?(board: Board<Config>): number;
}

/** The members that only Downclock's own SoCs have. They may change in any release. */
export interface BuiltInMembers {
  /** @internal The firmware's folder under assembly/drivers. Built images store a checksum of this and `variant`. */
  readonly image?: string;
  /** @internal True for the SoC that runs every board whose `compatible` names no known SoC. */
  readonly isFallback?: boolean;
  /** @internal The built-in boards by name, each with the path of its file in the package. */
  readonly boards?: Readonly<Record<string, string>>;
  /** @internal The part number on a known board, by the board's `compatible`, where it differs from the SoC's name. */
  readonly partNames?: Readonly<Record<string, string>>;
  /** @internal The paths of the SoC's own devicetree nodes. An overlay that fails to change one of them is an error. */
  readonly nodes?: readonly string[];
  /** @internal Derives each CPU's table from the SoC's own nodes. These tables replace the board's operating points. */
  tables?(reader: Reader): readonly CpuTable[] | undefined;
  /** @internal Translates ACPI source into a devicetree. Only the SoC that runs ACPI machines has this method. */
  readAsl?(path: string, options: ReadOptions): Devicetree;
  /** @internal The parts, as `build --with` names them, that every built image of this SoC has. */
  readonly requiredParts?: readonly string[];
  /** @internal The SoC's own console commands, sysfs files and the like. */
  readonly extension?: SocExtension;
}

/** The host's description of one kind of SoC: its definition, with every default filled in. */
export interface Soc<Config = unknown>
  extends BuiltInMembers,
    Pick<SocDefinition, "name" | "compatible" | "firmware" | "hasHotplug" | "faults" | "defaultTable"> {
  /** For a user's SoC, this is its name. */
  readonly image: string;
  readonly config: BootRecord<NoInfer<Config>>;
  readonly rules: readonly Rule[];
  configure(board: Board, reader: Reader): Board<Config>;
  variant(board: Board<Config>): number;
  devices(board: Board<Config>): Devices<Config>;
  power(board: Board<Config>): PowerModel;
  createModel(context: SocContext<NoInfer<Config>>): SocModel;
  /** The user's files that define or extend this SoC. */
  readonly userCode?: readonly UserCode[];
  /** The `devicetree` folders that those files name. */
  readonly devicetreeDirs?: readonly string[];
}

const EMPTY_RECORD: BootRecord = { schema: { name: "SocConfig", fields: {} }, values: () => ({}) };

/** Declares a SoC. TypeScript infers `Config` from `configure`, and checks the other members against it. */
export function defineSoc<Config>(definition: SocDefinition<Config> & BuiltInMembers): Soc<Config> {
  const {
    devices,
    image = definition.name,
    config = EMPTY_RECORD,
    rules = [],
    configure = (board) => board as Board<Config>,
    variant = () => 0,
    power = (board) => new FormulaPowerModel(board),
    createModel = () => ({ waitForInterrupt: () => WFI }),
  } = definition;
  const devicesOf = typeof devices === "function" ? devices : () => devices;
  const soc = { ...definition, image, config, rules, configure, variant, power, createModel, devices: devicesOf };
  return recordDeclaration(soc, definition);
}

/** What `extendSoc` adds to a SoC. */
export interface SocAdditions extends Pick<SocDefinition, "rules" | "faults" | "devicetree"> {
  /** The devices to add. They follow the SoC's own devices. */
  readonly devices: readonly Device[];
}

export interface ExtendedSoc extends SocAdditions {
  /** The root `compatible` strings of the SoCs that get the additions. */
  readonly extends: readonly string[];
}

/** Adds devices, with their models and drivers, to the SoC that has this root `compatible`. */
export function extendSoc(compatible: string | readonly string[], additions: SocAdditions): ExtendedSoc {
  const extended = { ...additions, extends: [compatible].flat() };
  return recordDeclaration(extended, extended);
}
