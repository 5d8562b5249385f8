import type { Soc } from "../soc/soc.js";

export const FORMATS = ["downclock", "zephyr", "linux"] as const;
export type Format = (typeof FORMATS)[number];

/** The policies and tunables that Linux or Zephyr supports. */
export interface Upstream {
  readonly name: string;
  /** Keyed by Downclock's policy name: the upstream name of the policy and of each of its tunables. */
  readonly policies: Readonly<
    Record<string, { readonly name: string; readonly tunables: Readonly<Record<string, string>> }>
  >;
  /** The upstream names of the tunables that apply under any policy. */
  readonly common: Readonly<Record<string, string>>;
  /** The policies to search if none is named. */
  readonly defaultPolicies: readonly string[];
  /** The granularity of intervals. */
  readonly intervalStepUs: number;
}

const sameNames = (...names: string[]): Record<string, string> => Object.fromEntries(names.map((name) => [name, name]));
const ZEPHYR_INTERVAL = { interval: "CONFIG_CPU_FREQ_INTERVAL_MS" };
const COMMON_GOVERNOR_TUNABLES = { interval: "sampling_rate", ...sameNames("up_threshold", "sampling_down_factor") };

export const UPSTREAMS: Readonly<Partial<Record<Format, Upstream>>> = {
  zephyr: {
    name: "Zephyr",
    policies: {
      "on-demand": { name: "CONFIG_CPU_FREQ_POLICY_ON_DEMAND", tunables: ZEPHYR_INTERVAL },
      pressure: {
        name: "CONFIG_CPU_FREQ_POLICY_PRESSURE",
        tunables: { ...ZEPHYR_INTERVAL, "lowest-priority": "CONFIG_CPU_FREQ_POLICY_PRESSURE_LOWEST_PRIO" },
      },
    },
    common: {},
    defaultPolicies: ["on-demand"],
    intervalStepUs: 1000,
  },
  linux: {
    name: "Linux",
    policies: {
      // response_time_ms was proposed, and never merged.
      schedutil: { name: "schedutil", tunables: sameNames("rate_limit_us") },
      "linux-ondemand": { name: "ondemand", tunables: { ...COMMON_GOVERNOR_TUNABLES, ...sameNames("powersave_bias") } },
      conservative: {
        name: "conservative",
        tunables: { ...COMMON_GOVERNOR_TUNABLES, ...sameNames("down_threshold", "freq_step") },
      },
      userspace: { name: "userspace", tunables: { frequency: "scaling_setspeed" } },
    },
    common: {
      "min-freq": "scaling_min_freq",
      "max-freq": "scaling_max_freq",
      boost: "/sys/devices/system/cpu/cpufreq/boost",
    },
    defaultPolicies: ["schedutil", "linux-ondemand", "conservative"],
    intervalStepUs: 1,
  },
};

/** Returns what the format's operating system supports on `soc`. Linux can also set the SoC's own sysfs files. */
export function upstreamOn(soc: Soc, format: Format): Upstream | undefined {
  const upstream = UPSTREAMS[format];
  if (!upstream || format !== "linux") return upstream;
  return { ...upstream, common: { ...upstream.common, ...soc.extension?.tunableFiles } };
}

/** Returns the tunable's upstream name, or undefined if it cannot be set upstream. */
export function upstreamName({ policies, common }: Upstream, policy: string, tunable: string): string | undefined {
  const names = { ...common, ...policies[policy]?.tunables };
  return Object.hasOwn(names, tunable) ? names[tunable] : undefined;
}
