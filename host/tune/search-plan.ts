import { splitKey } from "../board/clusters.js";
import { zephyrIntervalUs } from "../board/os-choice.js";
import { MAX_THRESHOLDS } from "../board/thresholds.js";
import { InputError } from "../common/diagnostic.js";
import { sum } from "../common/sum.js";
import { POLICY_TIMER } from "../machine/wake-causes.js";
import { findZephyrKconfig, requireKconfigOptions } from "../port/zephyr-kconfig.js";
import type { Tunables } from "../run/options.js";
import { PolicySettings } from "../run/policy-settings.js";
import { isCPolicy, isPolicyPath } from "../toolchain/policy-file.js";
import { idleDomainsOf } from "./clusters.js";
import { type IdleSpace, idleSpaceOf } from "./idle-space.js";
import type { Value } from "./space.js";
import { type Format, UPSTREAMS, type Upstream } from "./targets.js";
import type { TrialConfig, TrialRunner } from "./trial-runner.js";
import { fixedIn, type TunedPolicy, tunedPolicyOf } from "./tuned-policy.js";

export interface SearchPlan {
  readonly tunedPolicies: readonly TunedPolicy[];
  readonly baseline: TrialConfig;
  /** What the file holds if no trial beats the baseline: the settings that the baseline was given. */
  readonly baselineSettings: Pick<TunedPolicy, "ownTunables" | "fixed">;
  /** The indices of the clusters that run no task, and whose settings are not searched. */
  readonly idleDomains: readonly number[];
}

type Baseline = Pick<SearchPlan, "baseline" | "baselineSettings">;
type SettingsFor = (policy: string | undefined) => Promise<Tunables>;

/** With `min-freq`, this policy holds any one p-state, and it never wakes a CPU. */
const POLICY_WITHOUT_TIMER = "powersave";
/** The default of Linux's Kconfig on ARM. It stands in for a board's policy that Linux does not have. */
const LINUX_DEFAULT_GOVERNOR = "schedutil";

/** Builds the search space of each policy, and the baseline that trials are compared with. */
export async function searchPlanOf(
  runner: TrialRunner,
  format: Format,
  requested: string | undefined,
  set: Tunables,
): Promise<SearchPlan> {
  const upstream = UPSTREAMS[format];
  const settings = new PolicySettings(set);
  const settingsFor = settingsFrom(runner, settings);

  const policies = upstream ? [...upstreamPolicies(runner, upstream, format, requested)] : [requested];
  const firstSettings = await settingsFor(policies[0]);
  const idle = await idleSpaceOf(runner, format, firstSettings);
  if (!upstream && requested === undefined && (await timerCutsSleepShort(runner, firstSettings, idle)))
    policies.push(POLICY_WITHOUT_TIMER);

  // The baseline has its own record of the keys that were used, since a key must be of use to a tuned policy.
  const baseline = await baselineOf(runner, format, settingsFrom(runner, new PolicySettings(set)));
  const idleDomains = await idleDomainsOf(runner, baseline.baseline);
  const tunedPolicies: TunedPolicy[] = [];
  for (const [index, policy] of policies.entries())
    tunedPolicies.push(
      await tunedPolicyOf(runner, { index, policy, set: await settingsFor(policy), format, idle, idleDomains }),
    );
  const unused = settings.unusedKeys(tunedPolicies.map(({ space }) => space.policy));
  // Boot with each unused setting first, so that the firmware's own error message is reported.
  for (const key of unused) await runner.boot({ policy: tunedPolicies[0]?.policy, set: { [key]: set[key] ?? "" } });
  for (const key of unused)
    throw new InputError(`${key} is not a tunable of the policy that is being tuned`, "leave it out, or add --policy", {
      argument: { option: "set", text: key },
    });
  return { tunedPolicies, ...baseline, idleDomains };
}

function settingsFrom(runner: TrialRunner, settings: PolicySettings): SettingsFor {
  return async (policy) => {
    const machine = await runner.boot({ policy, set: {} });
    return settings.takeFor(machine.policy, machine.catalog);
  };
}

async function baselineOf(runner: TrialRunner, format: Format, settingsFor: SettingsFor): Promise<Baseline> {
  if (format === "zephyr") {
    const policy = upstreamPolicies(runner, UPSTREAMS.zephyr as Upstream, format, undefined)[0];
    return zephyrBaseline(runner, { policy, set: await settingsFor(policy) });
  }
  const linuxLacksBoardPolicy = format === "linux" && (await runner.boot({ set: {} })).policy.upstream !== "linux";
  const policy = linuxLacksBoardPolicy ? LINUX_DEFAULT_GOVERNOR : undefined;
  const baseline = { policy, set: await settingsFor(policy) };
  const machine = await runner.bootToInspect(baseline);
  const baselineSettings = { ownTunables: machine.policy.tunables, fixed: fixedIn(machine, baseline.set, format) };
  return { baseline, baselineSettings };
}

/**
 * Zephyr runs a policy's timer in idle too. Returns whether that timer keeps a sleeping board out of a deeper state, or
 * causes most of its wake-ups. A user who wrote the policy, or sets one of its tunables, has chosen to keep it.
 */
async function timerCutsSleepShort(runner: TrialRunner, set: Tunables, idle: IdleSpace): Promise<boolean> {
  if (idle.sleepResidencyUs === undefined) return false;
  const machine = await runner.boot({ set });
  const { cadence, tunables } = machine.policy;
  if (machine.os.name !== "zephyr" || (cadence !== "interval" && cadence !== "deferrable")) return false;
  const isUsersOwn = isPolicyPath(runner.description.policy?.name ?? "");
  const givenNames = Object.keys(set).map((key) => splitKey(key).name);
  if (isUsersOwn || tunables.some(({ name }) => givenNames.includes(name))) return false;
  if (Number(machine.result().tunables.interval) < idle.sleepResidencyUs) return true;
  const wakeups = (await runner.run({ set })).runs.flatMap((run) => run.wakeups);
  const byTimer = wakeups.filter(({ kind, cause }) => kind === "timer" && cause === POLICY_TIMER);
  return 2 * sum(byTimer, ({ count }) => count) > sum(wakeups, ({ count }) => count);
}

/** The board as Zephyr would run it. Its interval is in whole ms and whole ticks. */
async function zephyrBaseline(runner: TrialRunner, { policy, set }: TrialConfig): Promise<Baseline> {
  const machine = await runner.bootToInspect({ policy, set });
  const current = machine.result().tunables;
  const names = Object.keys(UPSTREAMS.zephyr?.policies[machine.policy.name]?.tunables ?? {});
  const interval = zephyrIntervalUs(runner.statedOs, Number(current.interval));
  const fixed = { ...Object.fromEntries(names.map((name) => [name, current[name] as Value])), interval };
  return {
    baseline: { policy, set: fixed, isZephyr: true },
    baselineSettings: { ownTunables: machine.policy.tunables, fixed },
  };
}

function upstreamPolicies(
  { description: board, loaded }: TrialRunner,
  upstream: Upstream,
  format: Format,
  requested: string | undefined,
): readonly string[] {
  const origin = { argument: { option: "format", text: format } };
  const count = board.domains[0]?.pstates.length ?? 0;
  if (format === "zephyr" && (board.domains.length > 1 || count > MAX_THRESHOLDS)) {
    const cause =
      board.domains.length > 1
        ? `Zephyr has one table for all CPUs, and ${board.name} has ${board.domains.length}`
        : `${board.name} has ${count} p-states, and thresholds allow at most ${MAX_THRESHOLDS}`;
    throw new InputError(cause, "leave --format out", origin);
  }
  const [disabled] = board.disabledIdleStates ?? [];
  if (format === "zephyr" && disabled) {
    const remedy = `set status = "disabled" on the state's own node instead, or leave --format out`;
    throw new InputError("Zephyr does not read disabled-idle-states", remedy, disabled.origin);
  }
  const isUpstreamPolicy = (name: string): boolean => Object.hasOwn(upstream.policies, name);
  const kconfig = format === "zephyr" ? findZephyrKconfig(loaded.source.tree) : undefined;
  const optionOf = (name: string): string => upstream.policies[name]?.name ?? "";
  const isAvailable = (name: string): boolean =>
    isUpstreamPolicy(name) && (kconfig?.options.has(optionOf(name)) ?? true);
  const usual = board.policy && isAvailable(board.policy.name) ? [board.policy.name] : upstream.defaultPolicies;
  if (requested === undefined || isUpstreamPolicy(requested)) {
    const policies = requested === undefined ? usual : [requested];
    if (kconfig) requireKconfigOptions(policies.map((name) => `${optionOf(name)}=y`).join("\n"), kconfig);
    return policies;
  }
  if (format === "zephyr" && isCPolicy(requested)) {
    const remedy = "leave --format out, and then pass the overlay to downclock build --target zephyr";
    throw new InputError(`--format zephyr tunes only Zephyr's own policies, not ${requested}`, remedy, origin);
  }
  const cause = `${upstream.name} has no ${isPolicyPath(requested) ? "way to load" : "tunable policy"} "${requested}"`;
  throw new InputError(cause, `use ${Object.keys(upstream.policies).join(", ")}; or leave --format out`, {
    argument: { option: "policy", text: requested },
  });
}
