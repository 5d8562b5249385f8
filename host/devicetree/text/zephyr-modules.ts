// Zephyr keeps many vendors' pin files in HAL modules, which west fetches apart from Zephyr itself.

interface ModuleFiles {
  /** Matches the name in the `#include`. */
  readonly pattern: RegExp;
  /** The project's name in Zephyr's west.yml. */
  readonly module: string;
  /** The module's folder that the name is relative to. */
  readonly folder: string;
}

const MODULE_FILES: readonly ModuleFiles[] = [
  { pattern: /^st\/.*-pinctrl\.dtsi$/, module: "hal_stm32", folder: "dts" },
  { pattern: /^nxp\/(?:kinetis|lpc|mcx|nxp_imx|rw|s32)\/.*-pinctrl\./, module: "hal_nxp", folder: "dts" },
  { pattern: /^dt-bindings\/pinctrl\/sam.*-pinctrl\.h$/, module: "hal_atmel", folder: "include" },
  { pattern: /^dt-bindings\/pinctrl\/gd32.*-pinctrl\.h$/, module: "hal_gigadevice", folder: "include" },
  {
    pattern: /^dt-bindings\/pinctrl\/(?:bflb|bl\d).*-pinctrl\.h$/,
    module: "hal_bouffalolab",
    folder: "include/zephyr",
  },
  { pattern: /^dt-bindings\/(?:sam|pic32\w*)\/.*-pinctrl\.h$/, module: "hal_microchip", folder: "include" },
  { pattern: /^microchip\/mec5\/.*-pinctrl\.dtsi$/, module: "hal_microchip", folder: "dts" },
  { pattern: /^(?:pinctrl\/m\d|nuvoton\/numicro\/).*-pinctrl\.h$/, module: "hal_nuvoton", folder: "dts" },
  { pattern: /^ti\/mspm0\/.*-pinctrl\.dtsi$/, module: "hal_ti", folder: "dts" },
  { pattern: /^apollo\w+\/am_\w+\.h$/, module: "hal_ambiq", folder: "dts" },
];

/** Returns the remedy for a missing include, if one of Zephyr's modules holds files of that name. */
export function remedyForModuleFile(name: string): string | undefined {
  const found = MODULE_FILES.find(({ pattern }) => pattern.test(name));
  if (!found) return undefined;
  const { module, folder } = found;
  return `it belongs to Zephyr's module ${module}: run \`west update ${module}\`, or add that module's ${folder} folder with -I`;
}
