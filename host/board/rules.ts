/** The rules of `check`. Their names are public, because they appear in its JSON output. */
export const RULES = {
  unreadable: "Each board can be read as a devicetree, and each folder contains a board",
  suppression: "Each `downclock-ignore` comment names a rule, and suppresses a finding",
  syntax: "The source parses without a warning",
  overlay: "Every part of an overlay takes effect: none is dropped, or hidden by another table",
  acpi: "An ASL file can be evaluated completely, without assuming any value",
  listing: "A listing from a running board is complete, and nothing in it has to be assumed or left out",
  "no-table": "A CPU has a frequency table with at least one enabled entry",
  "malformed-value": "Each value has the type and size that its binding requires, such as `/bits/ 64` for `opp-hz`",
  "missing-property": "Every required property is present, and a measured current comes with a supply voltage",
  "unknown-property": "No property of a CPU, its table, its regulator or its idle states is misspelt or misplaced",
  "unknown-compatible": "A p-state's `compatible` has a binding",
  "frequency-unit": "Each frequency is plausible in its property's unit, so Hz and kHz are not mixed up",
  "frequency-name": "`opp-hz` matches the frequency in its node's name, to the precision of that name",
  "frequency-order": "Each p-state in `/performance-states` is slower than the previous one",
  "duplicate-frequency": "No frequency appears twice in the same speed bin",
  "duplicate-id": "No two p-states have the same `pstate-id`",
  "turbo-order": "Only the fastest entries have `turbo-mode`",
  "unused-entry": "Each entry's `opp-supported-hw` matches at least one speed bin",
  "required-opps": "Each entry's `required-opps` names an enabled entry in every table that the first entry requires",
  "voltage-unit": "Each voltage is a plausible number of microvolts",
  "voltage-triplet":
    "Each supply has either one voltage, or a target, minimum and maximum with the target in that range",
  "voltage-order": "Within a speed bin, the voltage does not fall as the frequency rises",
  "voltage-regulator": "The regulator can supply the voltage of each entry",
  "voltage-supply": "A CPU whose table has several voltages names the regulator that sets them",
  "regulator-driver":
    "The CPU's regulator and the regulators that feed it are enabled, with limits that their drivers accept",
  "operating-point": "P-states that replace operating points do not exceed their frequency or go below their voltage",
  "threshold-range": "Each `load-threshold` is from 0 to 100",
  "threshold-order": "Each threshold is below the previous one, so that every p-state can be chosen",
  "threshold-last": "The last threshold is 0",
  "flip-overload": "No steady demand makes `on-demand` keep returning to a p-state that is too slow for it",
  "flip-wide": "At most 10% of all steady demands make `on-demand` alternate between non-adjacent p-states",
  "interval-latency": "The policy's interval is at least as long as a frequency transition",
  "shared-clock": "CPUs that share a clock use the same table",
  "unused-cpu": "The operating system starts every CPU under `/cpus`",
  "shared-regulator": "Clusters that share a regulator accept each other's voltages",
  capacity: "Either all CPUs have `capacity-dmips-mhz`, or none has",
  "idle-order": "Each CPU or power domain lists its idle states from shallowest to deepest, without repeats",
  "idle-residency": "An idle state's minimum residency is at least as long as its latency",
  "idle-hierarchy": "The power domains form a tree, each CPU has its own domain, and every domain state can be reached",
  "idle-driver": "Linux has an idle driver for each CPU that lists idle states",
  "idle-rejected": "Linux accepts each CPU's idle states (one error in them leaves the CPUs with only WFI)",
  "idle-skipped": "The operating system uses every enabled idle state of each CPU and power domain",
  "idle-unlisted": "Each enabled `zephyr,power-state` is listed by at least one CPU",
  "idle-soft-off": "Zephyr's idle policy cannot choose `soft-off`, which loses all context",
  bootargs: "Each boot parameter that affects power has a valid value, and can be simulated",
  "thermal-zone": "Linux registers each thermal zone, and the zone has no `status` property that Linux would ignore",
  "thermal-sensor": "Each thermal zone names a sensor, and that sensor is enabled",
  "thermal-trips": "Each thermal zone has trip points, and their temperatures are in millidegrees Celsius",
  "trip-order": "The critical trip is the hottest, and a hotter trip never throttles less than a cooler one",
  "cooling-device": "Each cooling map names a throttling trip of its own zone, and devices that Linux can bind",
  "cooling-state": "A CPU's cooling states are in order, and exist in its frequency table",
  "cpu-cooling": "Each CPU is throttled by some trip before the critical trip is reached",
  device: "Each `downclock,device` has a unique name, and draws no more when idle than when enabled",
  "named-point": "A board has at most 32 named operating points, each with a unique name and values above 0",
  battery: "A board has at most one `simple-battery`, and each of its capacities and voltages is a single number",
  "cpu-freq": "The policy and the tunables in `/cpu-freq` exist, and their values are in range",
  soc: "The SoC's model can run the table, and no p-state is below the SoC's rated voltage",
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
