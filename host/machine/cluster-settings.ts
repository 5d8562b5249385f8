// Resolves settings against a board, which decides whether a tunable can differ between its clusters.

import type { Board, Setting } from "../board/board.js";
import type { OsChoice } from "../board/os.js";
import { InputError } from "../common/diagnostic.js";
import type { Catalog, PolicyInfo, TunableInfo } from "../firmware/catalog.js";
import { type ResolvedSetting, resolveSetting } from "../firmware/tunables.js";

interface System {
  readonly board: Board;
  readonly os: OsChoice;
  readonly catalog: Catalog;
}

/** Most of Linux's drivers keep one set of a governor's tunables. scaling_setspeed is always a cluster's own. */
export function isSharedByClusters({ board, os, catalog }: System, { policy, name }: TunableInfo): boolean {
  if (board.domains.length === 1 || os.name !== "linux" || board.hasGovernorPerPolicy) return false;
  return catalog.policies[policy]?.upstream === "linux" && name !== "frequency";
}

export function resolveOnBoard(system: System, active: PolicyInfo, setting: Setting): ResolvedSetting {
  const resolved = resolveSetting(system.catalog, active, setting, system.board.domains);
  if (!setting.cluster || !isSharedByClusters(system, resolved.tunable)) return resolved;
  const { policy, name } = resolved.tunable;
  throw new InputError(
    `on this board, Linux keeps one ${name} of ${system.catalog.policies[policy]?.name} for all clusters`,
    `set it without ${setting.cluster.name}`,
    setting.cluster.origin,
  );
}
