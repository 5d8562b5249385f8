// How the operating system affects a policy's interval.

import type { Board } from "../board/board.js";
import { minSamplingUs, SAMPLING_GOVERNORS, transitionDelayUs } from "../board/linux/cpufreq.js";
import type { OsChoice } from "../board/os.js";
import { formatOs } from "../board/os-choice.js";
import { intervalFor, ZEPHYR_INTERVAL_US } from "../board/thresholds.js";
import type { Diagnostic } from "../common/diagnostic.js";
import { formatUs } from "../common/units.js";
import type { Catalog, PolicyInfo, TunableInfo } from "../firmware/catalog.js";
import type { ResolvedSetting } from "../firmware/tunables.js";

const formatExactUs = (us: number): string => formatUs(us, 9);

const isInterval = ({ policy, name }: TunableInfo): boolean => policy >= 0 && name === "interval";

export const hasSamplingRate = ({ name, upstream }: PolicyInfo): boolean =>
  upstream === "linux" && SAMPLING_GOVERNORS.includes(name);

/** Zephyr's timers last a whole number of ticks, so it rounds an interval up. */
function inWholeTicks({ name, tickHz }: OsChoice, us: number): number {
  return name === "zephyr" ? Math.floor((Math.ceil((us * tickHz) / 1e6) * 1e6) / tickHz) : us;
}

/** The value that takes effect when `value` is written to `tunable`. */
export function effectiveValue(os: OsChoice, tunable: TunableInfo, value: number): number {
  return isInterval(tunable) ? inWholeTicks(os, value) : value;
}

/** Undoes the rounding to ticks, if an interval in whole ms gives `us`. Zephyr's configuration takes whole ms. */
export function configuredIntervalUs(os: OsChoice, us: number): number {
  const wholeUs = us - (us % 1000);
  return inWholeTicks(os, wholeUs) === us ? wholeUs : us;
}

/** The interval of each policy that has none of its own. */
export function boardIntervalUs({ intervalUs, domains }: Board, os: OsChoice): number {
  if (os.name === "zephyr") return inWholeTicks(os, intervalUs ?? ZEPHYR_INTERVAL_US);
  return intervalUs ?? intervalFor(Math.max(...domains.map((domain) => domain.transitionLatencyUs)));
}

/** Returns `settings` as they take effect, with the intervals that the system gives in place of the policies' defaults. */
export function withIntervals(
  settings: readonly ResolvedSetting[],
  { policies }: Catalog,
  board: Board,
  os: OsChoice,
): ResolvedSetting[] {
  const defaults = policies.flatMap((policy) => {
    const tunable = policy.tunables.find(isInterval);
    const value = defaultIntervalUs(policy, board, os);
    const isSet = settings.some((setting) => setting.tunable === tunable && setting.domain === undefined);
    return tunable && value !== undefined && !isSet ? [{ tunable, value }] : [];
  });
  return [
    ...defaults,
    ...settings.map((setting) => ({ ...setting, value: effectiveValue(os, setting.tunable, setting.value) })),
  ];
}

/** Undefined if the firmware's own default is right. */
function defaultIntervalUs(policy: PolicyInfo, board: Board, os: OsChoice): number | undefined {
  if (os.name === "linux" && hasSamplingRate(policy)) {
    const delayUs = transitionDelayUs(board.domains[0]?.transitionLatencyUs ?? 0);
    return Math.max(minSamplingUs(os.tickHz), board.statedIntervalUs ?? delayUs);
  }
  const us = inWholeTicks(os, policy.intervalUs);
  return us === policy.intervalUs ? undefined : us;
}

/** Notes on the interval of `policy`, which the run starts under. `settings` are those of the board and the user. */
export function notesOnInterval(
  settings: readonly ResolvedSetting[],
  policy: PolicyInfo,
  board: Board,
  os: OsChoice,
): Diagnostic[] {
  if (policy.cadence === "on-change") return [];
  const setUs = settings.findLast(({ tunable }) => tunable.policy === policy.index && isInterval(tunable))?.value;
  if (os.name === "linux") {
    const minUs = minSamplingUs(os.tickHz);
    if (!hasSamplingRate(policy) || setUs === undefined || setUs >= minUs) return [];
    const message = `${formatOs(os)} would reject this sampling_rate of ${formatExactUs(setUs)}, which is under two ticks`;
    return [{ severity: "note", message, remedy: `use ${formatExactUs(minUs)} or more, or state a faster --tick` }];
  }
  const us = setUs ?? (policy.intervalUs || board.intervalUs);
  if (us === undefined) {
    const message = "the board states no interval, so the policy runs as in Zephyr: every 1000 ms, idle or not";
    const remedy = "to change that, set interval-us in /cpu-freq, or pass --set interval=10ms";
    return [{ severity: "note", message, remedy }];
  }
  const roundedUs = inWholeTicks(os, us);
  const message = `${formatOs(os)} rounds the interval of ${formatExactUs(us)} up to whole ticks: ${formatExactUs(roundedUs)}`;
  return roundedUs === us ? [] : [{ severity: "note", message }];
}
