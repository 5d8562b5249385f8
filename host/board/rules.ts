/** The rules of `check`. Their names are public, because they appear in its JSON output. */
export const RULES = {
  unreadable: "Each board can be read as a devicetree, and each folder has a board",
  suppression: "A `downclock-ignore` comment names a rule, and suppresses a finding",
  syntax: "The source parses without a warning",
  overlay: "No part of an overlay is dropped, or hidden by another table",
  acpi: "All of an ASL file is evaluated, and nothing that it leaves open has to be assumed",
  listing: "A running board's listing is complete, and nothing about it has to be assumed or left out",
  "no-table": "A CPU has a table, with at least one enabled entry",
  "malformed-value": "A value has the type and size that its binding gives it; `opp-hz` has `/bits/ 64`",
  "missing-property": "What a binding requires is there, and a measured current has its supply voltage",
  "unknown-property": "No property of a CPU, its table, its regulator or its idle states is misspelt or misplaced",
  "unknown-compatible": "A p-state's `compatible` has a binding",
  "frequency-unit": "A frequency is plausible in its property's unit: no kHz where Hz belong, or the reverse",
  "frequency-name": "`opp-hz` agrees with a frequency in its node's name, to the precision of that name",
  "frequency-order": "In `/performance-states` each p-state is slower than the one before",
  "duplicate-frequency": "No speed bin has a frequency twice",
  "duplicate-id": "No two p-states have the same `pstate-id`",
  "turbo-order": "Only the fastest entries are `turbo-mode`",
  "unused-entry": "Some speed bin matches an entry's `opp-supported-hw`",
  "required-opps": "Every entry requires an enabled entry of each table that the first entry names",
  "voltage-unit": "A voltage is plausible in µV",
  "voltage-triplet": "Each supply has one voltage or target, min, max, and the target lies between the other two",
  "voltage-order": "Within a speed bin, voltage does not fall as frequency rises",
  "voltage-regulator": "The regulator can supply each entry",
  "voltage-supply": "A CPU whose table has several voltages names the regulator that sets them",
  "regulator-driver":
    "The CPU's regulator, and each one that feeds it, is enabled and has limits that its driver accepts",
  "operating-point": "P-states that replace operating points are no faster than those, and have at least their voltage",
  "threshold-range": "`load-threshold` is 0 to 100",
  "threshold-order": "Each threshold is below the one before, or its p-state is never chosen",
  "threshold-last": "The last threshold is 0",
  "flip-overload": "No steady load alternates with a p-state that is too slow to carry it",
  "flip-wide": "The steady loads that alternate between non-adjacent p-states cover at most 10% of the fastest rate",
  "interval-latency": "The policy's interval is no shorter than a transition",
  "shared-clock": "CPUs on one clock share one table",
  "unused-cpu": "The board's system starts every CPU under `/cpus`",
  "shared-regulator": "Domains on one regulator allow each other's voltages",
  capacity: "`capacity-dmips-mhz` is on all CPUs or on none",
  "idle-order": "A CPU or a power domain lists its idle states shallowest first, each once",
  "idle-residency": "An idle state's minimum residency covers its own latency",
  "idle-hierarchy": "Power domains form a tree, each CPU has its own, and every domain's state can be reached",
  "idle-driver": "Linux has an idle driver for each CPU that lists idle states",
  "idle-rejected": "Linux accepts each CPU's idle states; one error in them leaves the CPUs with only WFI",
  "idle-skipped": "Linux or Zephyr skips no enabled idle state of a CPU or a power domain",
  "idle-unlisted": "Some CPU lists each enabled `zephyr,power-state`",
  "idle-soft-off": "Zephyr's policy cannot choose `soft-off`, which loses all context",
  bootargs: "Each boot parameter that affects power has a valid value, and can be simulated",
  "thermal-zone": "Linux finds and registers each thermal zone, and ignores no `status` in it",
  "thermal-sensor": "A thermal zone names a sensor, and that sensor is enabled",
  "thermal-trips": "A thermal zone has trips, and their temperatures are in m°C",
  "trip-order": "Every other trip is below the critical one, and a hotter trip does not throttle less",
  "cooling-device": "A cooling map names a trip of its zone that throttles, and devices that Linux can bind",
  "cooling-state": "A CPU's cooling states are in order, and within its table",
  "cpu-cooling": "Some trip throttles each CPU before the critical trip",
  device: "Each `downclock,device` has a name of its own, and draws no more when idle than when enabled",
  "named-point": "A board has at most 32 named operating points, each with a name of its own and values above 0",
  battery: "A board has one `simple-battery`, whose capacities and voltages are single numbers",
  "cpu-freq": "`/cpu-freq` names a policy and tunables that the firmware has, with values in range",
  soc: "The model of the board's SoC can run the table, and no p-state is below the SoC's rated voltage",
} as const;

export type Rule = keyof typeof RULES;

const ALL = Object.keys(RULES) as Rule[];

export const THRESHOLD_RULES = ALL.filter((rule) => /^(threshold|flip)-/.test(rule));

/** The rules that do not apply to a board without a table. */
export const TABLE_RULES = ALL.filter((rule) =>
  /^(frequency|operating|duplicate|turbo|unused-entry|required|regulator|voltage|threshold|flip|interval|shared|soc)/.test(
    rule,
  ),
);
