// Writes what Zephyr's build generates for the compiler: the Kconfig values, and the devicetree's p-states.

import type { CPolicyConfig } from "../../firmware/c-policy/program.js";
import { formatValue, INTERVAL_SYMBOL, type KconfigSymbols } from "./options.js";

const TABLE_NODE = "DT_N_S_performance_states";

/** Which values are compiled in. The policy is compiled again for each change of those. */
export interface HeaderPlan extends KconfigSymbols {
  readonly readsInterval: boolean;
  readonly readsProperties: boolean;
  /** If false, an int option is read from an array at run time, so that `tune` needs no compiler for its trials. */
  readonly hasConstantInts: boolean;
}

export function generateHeader(plan: HeaderPlan, { states, options }: CPolicyConfig): string {
  const symbols = [...plan.options, { name: INTERVAL_SYMBOL, type: "int" as const }];
  const optionLines = symbols.map(({ name, type }, index) => {
    if (name === INTERVAL_SYMBOL && !plan.readsInterval) return "";
    if (type === "int" && !plan.hasConstantInts) return `#define ${name} (downclock_options[${index}] + 0)`;
    return defineSymbol(name, formatValue(type, options[index] as number));
  });
  return [
    `int downclock_options[${symbols.length}];`,
    ...optionLines,
    ...plan.constants.map(({ name, value }) => defineSymbol(name, value)),
    ...tableLines(states, plan.readsProperties),
    "",
  ].join("\n");
}

function defineSymbol(name: string, value: string): string {
  return value === "n" ? "" : `#define ${name} ${value === "y" ? 1 : value}`;
}

/** The nodes are named as `port --format zephyr` names them. */
function tableLines(states: CPolicyConfig["states"], hasProperties: boolean): string[] {
  const nodes = states.map((_, index) => `${TABLE_NODE}_S_pstate_${index}`);
  const calls = (rest: string): string =>
    nodes.map((node) => `z_macro(${node}${rest})`).join(" Z_WITHOUT_PARENTHESES z_separator ");
  const nodeLines = states.flatMap(({ loadThreshold, hz }, index) => {
    const properties = { P_load_threshold: loadThreshold, P_clock_frequency: hz, P_pstate_id: index };
    const facts = { EXISTS: 1, CHILD_IDX: index, FULL_NAME: `"pstate-${index}"`, ...(hasProperties ? properties : {}) };
    return [
      `#define DT_N_NODELABEL_pstate_${index} ${nodes[index]}`,
      ...Object.entries(facts).map(([fact, value]) => `#define ${nodes[index]}_${fact} ${value}`),
    ];
  });
  return [
    `#define ${TABLE_NODE}_EXISTS 1`,
    `#define ${TABLE_NODE}_CHILD_NUM ${nodes.length}`,
    `#define ${TABLE_NODE}_FOREACH_CHILD(z_macro, z_separator) ${calls("")}`,
    `#define ${TABLE_NODE}_FOREACH_CHILD_VARGS(z_macro, z_separator, ...) ${calls(", __VA_ARGS__")}`,
    ...nodeLines,
  ];
}
