import { MAX_OWNERS } from "../recording.js";
import { copyString } from "./text-file.js";

/** The id of pid 0. Id 0 is UNKNOWN_OWNER, which owns the work that only cpu_idle events show. */
export const IDLE_TASK = 1;
/** The id that tasks share once the table is full. */
const OTHER_TASKS = 2;
export const UNKNOWN_PID = 0xffff_ffff;

/** Gives each task of a trace a small id. A pid that changes its name, as it does at exec, gets a new id. */
export class TaskTable {
  readonly names = ["", "<idle>-0", "<others>"];
  private readonly pids = [UNKNOWN_PID, 0, UNKNOWN_PID];
  private readonly ids = new Map<string, number>();
  private readonly latest = new Map<number, { readonly name: string; readonly id: number }>();

  idOf(pid: number, name: string): number {
    if (pid === 0) return IDLE_TASK;
    const latest = this.latest.get(pid);
    if (latest?.name === name) return latest.id;
    const fullName = copyString(`${name}-${pid}`);
    const id = this.ids.get(fullName) ?? this.names.length;
    if (id > MAX_OWNERS) return OTHER_TASKS;
    this.names[id] = fullName;
    this.pids[id] = Math.min(pid, UNKNOWN_PID);
    this.ids.set(fullName, id);
    this.latest.set(pid, { name: copyString(name), id });
    return id;
  }

  /** By id. Undefined for an id that is not one thread. */
  get threadPids(): (number | undefined)[] {
    return this.pids.map((pid) => (pid === 0 || pid === UNKNOWN_PID ? undefined : pid));
  }

  pidOf(id: number): number {
    return this.pids[id] as number;
  }
}
