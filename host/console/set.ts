import type { Setting } from "../board/board.js";
import { splitKey, withClustersLast } from "../board/clusters.js";
import { InputError, unlessRejected } from "../common/diagnostic.js";
import { resolveOnBoard } from "../machine/cluster-settings.js";
import type { Machine } from "../machine/machine.js";
import type { Command } from "./command.js";

export const SET: Command = {
  usage: "set NAME=VALUE…",
  summary: "change tunables together, in every cluster or in one, as --set does",
  isAction: true,
  parse(words, { machine }) {
    const settings = withClustersLast(assignmentsIn(words).map(toSetting));
    for (const setting of settings) checkSetting(machine, setting);
    return () => void machine.tunables.apply(settings);
  },
  complete: (_, { machine }) => [...machine.policy.tunables, ...machine.catalog.common].map(({ name }) => name),
};

/** A value's unit may be a word of its own. One tunable may also be set as NAME VALUE, as in `cpuoff set`. */
export function assignmentsIn(words: readonly string[]): string[] {
  const text = words.join(" ").replace(/ ?= ?/g, "=");
  return text.includes("=") ? text.split(/ (?=\S+=)/) : [text.replace(" ", "=")];
}

function toSetting(assignment: string): Setting {
  const [, key = "", value] = /^([^=]+)=(.+)$/.exec(assignment) ?? [];
  const { cluster, name: ownKey } = splitKey(key);
  const [, policy, name] = /^(?:(.+)\.)?([^.]+)$/.exec(ownKey) ?? [];
  if (name === undefined || value === undefined) {
    throw new InputError(`"${assignment}" is not NAME=VALUE`, "write it like set power-source=battery");
  }
  const named = (text: string | undefined): Setting["policy"] =>
    text === undefined ? undefined : { name: text, origin: {} };
  return { cluster: named(cluster), policy: named(policy), tunable: { name, origin: {} }, value, valueOrigin: {} };
}

/** Another policy may be active by the time that an action runs, so a setting that suits any policy passes for now. */
function checkSetting({ catalog, policy, firmware }: Machine, setting: Setting): void {
  const suitsAny = catalog.policies.some((other) => unlessRejected(() => resolveOnBoard(firmware, other, setting)));
  if (!suitsAny) resolveOnBoard(firmware, policy, setting);
}
