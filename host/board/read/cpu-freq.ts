import { InputError, withOrigin } from "../../common/diagnostic.js";
import { nearest } from "../../common/suggest.js";
import { formatHz } from "../../common/units.js";
import type { Bindings, Devicetree, Node, Property } from "../../devicetree/index.js";
import type { Board, NameWithOrigin, Setting } from "../board.js";
import { CLUSTER_NAME, withClustersLast } from "../clusters.js";
import { type OsRequest, parseOsName, parseTick } from "../os-choice.js";

const COMPATIBLE = "downclock,cpu-freq";
const LIMITS = ["min-freq", "max-freq"];
/** The child node that sets the tunables shared by all policies, such as `boost`. */
export const ALL_POLICIES = "all-policies";
/** No CPU is this fast, so a larger number was meant in Hz. */
const MAX_KHZ = 10e6;
const NO_LIMIT = 0xffff_ffff;
export const DISABLED_IDLE_STATES = "disabled-idle-states";
const NOT_TUNABLES = ["status", "phandle"];

export type CpuFreq = Pick<
  Board,
  "statedOs" | "policy" | "intervalUs" | "timerFollowsCpu" | "settings" | "disabledIdleStates"
>;

/** Reads /cpu-freq: the operating system, the policy, its interval, and the tunables. */
export function readCpuFreq(tree: Devicetree, bindings: Bindings): CpuFreq {
  const node = tree.nodeAt("/cpu-freq");
  rejectMisnamedNodes(tree, node);
  if (!node?.enabled) return { policy: undefined, intervalUs: undefined, timerFollowsCpu: false, settings: [] };
  if (!node.compatible.includes(COMPATIBLE)) {
    throw new InputError("/cpu-freq lacks its compatible", `add compatible = "${COMPATIBLE}";`, { place: node.place });
  }
  const [finding] = bindings.check(node);
  if (finding) throw new InputError(finding.message, finding.remedy ?? "", finding);

  const policy = node.property("policy");
  const disabled = node.property(DISABLED_IDLE_STATES);
  return {
    statedOs: readOs(node),
    policy: policy && { name: policy.string(), origin: { place: policy.valuePlace } },
    intervalUs: node.property("interval-us")?.cell(),
    timerFollowsCpu: node.property("timer-follows-cpu") !== undefined,
    disabledIdleStates: disabled?.strings().map((name) => ({ name, origin: { place: disabled.valuePlace } })),
    settings: withClustersLast([...readLimits(node), ...enabledChildren(node).flatMap(readChild)]),
  };
}

const enabledChildren = ({ children }: Node): Node[] => children.filter(({ enabled }) => enabled);
const isLimit = ({ name }: Property): boolean => LIMITS.includes(name);

function readLimits({ properties }: Node): Setting[] {
  return properties.filter(isLimit).map(readLimit);
}

/** A child of /cpu-freq is named after a policy or after a cluster. A cluster's node has limits and children too. */
function readChild(node: Node): Setting[] {
  if (!CLUSTER_NAME.test(node.name)) return readPolicySettings(node);
  const cluster = { name: node.name, origin: { place: node.place } };
  const own = [...readLimits(node), ...enabledChildren(node).flatMap(readPolicySettings)];
  // A user's policy may be called policy1, so any other property is a tunable of a policy with the node's name.
  const others = node.properties.filter((property) => !isLimit(property) && !NOT_TUNABLES.includes(property.name));
  for (const { name, place } of others) {
    const limit = LIMITS.find((limitName) => limitName === name.replace("_", "-"));
    if (limit) throw new InputError(`${name} is not read in ${node.name}`, `write ${limit}`, { place });
  }
  return [...own.map((setting) => ({ ...setting, cluster })), ...others.map((other) => readSetting(other, cluster))];
}

function readOs(node: Node): OsRequest {
  const [os, tick] = [node.property("os"), node.property("tick")];
  const origin = { place: tick?.valuePlace };
  return {
    name: os && withOrigin({ place: os.valuePlace }, () => parseOsName(os.string())),
    tick: tick && { value: withOrigin(origin, () => parseTick(readSetting(tick).value)), origin },
  };
}

/** Rejects a cpu-freq node with a wrong name, because its settings would be silently ignored. */
function rejectMisnamedNodes(tree: Devicetree, proper: Node | undefined): void {
  const isMisnamed = (node: Node): boolean =>
    node !== proper && (node.name === "cpu_freq" || node.compatible.includes(COMPATIBLE));
  const misnamed = tree.root.children.find(isMisnamed);
  if (misnamed)
    throw new InputError(`${misnamed.path} would not be read`, "name the node cpu-freq", { place: misnamed.place });
}

/** Rejects a frequency limit in a child node, where it would be ignored and would not protect the hardware. */
function rejectMisplacedLimits({ name: owner, properties }: Node): void {
  for (const { name, place } of properties) {
    const limit = owner === ALL_POLICIES ? nearest(name, LIMITS) : LIMITS.find((limitName) => limitName === name);
    const remedy = `write ${limit} in /cpu-freq itself, or in a cluster's node such as policy0`;
    if (limit) throw new InputError(`${name} is not read in ${owner}`, remedy, { place });
  }
}

function readLimit(property: Property): Setting {
  const setting = readSetting(property);
  const { value } = setting;
  if (typeof value !== "number" || value <= MAX_KHZ || value === NO_LIMIT) return setting;
  const remedy = `the number is in kHz: for ${formatHz(value)}, write <${Math.round(value / 1000)}>`;
  throw new InputError(`${property.name} is ${formatHz(value * 1000)}`, remedy, setting.valueOrigin);
}

function readPolicySettings(node: Node): Setting[] {
  rejectMisplacedLimits(node);
  const [child] = enabledChildren(node);
  if (child && CLUSTER_NAME.test(child.name)) {
    const remedy = `put ${node.name} inside ${child.name}`;
    throw new InputError(`${child.name} is not read in ${node.name}`, remedy, { place: child.place });
  }
  const policy = node.name === ALL_POLICIES ? undefined : { name: node.name, origin: { place: node.place } };
  return node.properties
    .filter(({ name }) => !NOT_TUNABLES.includes(name))
    .map((property) => readSetting(property, policy));
}

function readSetting(property: Property, policy?: NameWithOrigin): Setting {
  return {
    policy,
    tunable: { name: property.name, origin: { place: property.place } },
    value: property.looksLikeText ? property.string() : property.cell(),
    valueOrigin: { place: property.valuePlace },
  };
}
