// A SoC's own record in the boot table. The firmware passes it to the SoC's driver as `config`.

import type { Board } from "../board/board.js";
import type { Fields, RecordSchema } from "../board/records.js";

export type { Fields };

export interface BootRecord<Config = unknown> {
  /**
   * The record's layout. The firmware gets a class for it, which a user's SoC imports as `SocConfig`. Each nested
   * schema gets a class too.
   */
  readonly schema: RecordSchema;
  /** @internal For a built-in SoC, the file under assembly/ in which `npm run generate` writes those classes. */
  readonly classFile?: string;
  /** Returns the record's fields for a board. */
  values(board: Board<Config>): object;
}

/**
 * Declares a SoC's record in the boot table. It returns its argument, and makes TypeScript check `values` against
 * `schema`.
 */
export function defineBootRecord<const Schema extends RecordSchema, Config = unknown>(record: {
  readonly schema: Schema;
  readonly classFile?: string;
  values(board: Board<Config>): Fields<Schema>;
}): BootRecord<Config> {
  return record;
}
