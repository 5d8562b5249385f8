import type { Setting } from "../board/board.js";
import { InputError, unlessRejected } from "../common/diagnostic.js";
import { resolveSetting } from "../firmware/tunables.js";
import type { Machine } from "../machine/machine.js";
import type { Command } from "./command.js";

export const SET: Command = {
  usage: "set NAME=VALUE…",
  summary: "change tunables together, in every frequency domain, as --set does",
  isAction: true,
  parse(words, { machine }) {
    const settings = assignmentsIn(words).map(toSetting);
    for (const setting of settings) checkSetting(machine, setting);
    return () => void machine.tunables.apply(settings);
  },
  complete: (_, { machine }) => [...machine.policy.tunables, ...machine.catalog.common].map(({ name }) => name),
};

/** A value's unit may be a word of its own. One tunable may also be set as NAME VALUE, as in `cpuoff set`. */
function assignmentsIn(words: readonly string[]): string[] {
  const text = words.join(" ").replace(/ ?= ?/g, "=");
  return text.includes("=") ? text.split(/ (?=\S+=)/) : [text.replace(" ", "=")];
}

function toSetting(assignment: string): Setting {
  const [, policy, name, value] = /^(?:([^=]+)\.)?([^=.]+)=(.+)$/.exec(assignment) ?? [];
  if (name === undefined || value === undefined) {
    throw new InputError(`"${assignment}" is not NAME=VALUE`, "write it like set power-source=battery");
  }
  const owner = policy === undefined ? undefined : { name: policy, origin: {} };
  return { policy: owner, tunable: { name, origin: {} }, value, valueOrigin: {} };
}

/** Another policy may be active by the time that an action runs, so a setting that suits any policy passes for now. */
function checkSetting({ catalog, policy }: Machine, setting: Setting): void {
  const suitsAny = catalog.policies.some((other) => unlessRejected(() => resolveSetting(catalog, other, setting)));
  if (!suitsAny) resolveSetting(catalog, policy, setting);
}
