// A SoC's own record in the boot table. The firmware passes it to the SoC's driver as `config`.

import type { Board } from "../board/board.js";
import type { Fields, RecordSchema } from "../board/records.js";

export type { Fields };

export interface BootRecord<Config = unknown> {
  /** `npm run generate` makes an AssemblyScript class of this schema, and of each schema nested in it. */
  readonly schema: RecordSchema;
  /** The file that gets those classes, as a path under assembly/. */
  readonly classFile: string;
  /** Returns the record's fields for a board. */
  values(board: Board<Config>): object;
}

/** Returns its argument. The call makes TypeScript check `values` against `schema`. */
export function defineBootRecord<const Schema extends RecordSchema, Config = unknown>(record: {
  readonly schema: Schema;
  readonly classFile: string;
  values(board: Board<Config>): Fields<Schema>;
}): BootRecord<Config> {
  return record;
}
