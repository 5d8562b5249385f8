import type { Decision } from "../firmware/decisions.js";
import type { System } from "../machine/system.js";
import { ScriptedTask } from "../sim/os/scripted-task.js";
import type { JobSpan, Task } from "../sim/os/task.js";
import { NEVER } from "../sim/time.js";
import { activityOf } from "./activity.js";
import type { Explanation, SeenDecision } from "./explanation.js";
import { TimeAccount } from "./time-account.js";

const MAX_DECISIONS = 8;

/** Follows one job through a second run. The first run has told when the job starts and ends. */
export class JobWatcher {
  private readonly response = new TimeAccount();
  private readonly beforeRelease = new TimeAccount();
  private hasBegunWork = false;
  private atTopFrequencyNs = 0;
  private readonly decisions: Decision[] = [];
  private omittedDecisions = 0;
  /** By domain: the policy's latest decision, until it is added to `decisions`. */
  private readonly unseenDecisions = new Map<number, Decision>();
  /** The domain of the task's CPU. Undefined before the job's release and from its end. */
  private domain: number | undefined = undefined;

  constructor(private readonly job: JobSpan) {}

  onDecision(decision: Decision): void {
    this.unseenDecisions.set(decision.domain, decision);
    if (decision.domain === this.domain) this.keepDecisionOf(decision.domain);
  }

  /** The system stays in its present state from `fromNs` to `toNs`. */
  onTimePassing(system: System, fromNs: number, toNs: number): void {
    const { job } = this;
    const task = system.os.tasks.all[job.task];
    if (task === undefined || fromNs >= job.endNs) return;
    if (fromNs < job.releaseNs && task instanceof ScriptedTask) {
      this.hasBegunWork ||= task.deadlineNs === job.dueNs && job.dueNs !== NEVER;
      if (this.hasBegunWork) this.beforeRelease.add(activityOf(system, task), Math.min(toNs, job.releaseNs) - fromNs);
    }
    if (toNs <= job.releaseNs) return;
    this.countResponse(system, task, Math.min(toNs, job.endNs) - Math.max(fromNs, job.releaseNs));
    const domain = system.platform.domains.indexOf(system.os.tasks.coreOf(task).cpu.domain);
    this.keepDecisionOf(domain);
    this.domain = toNs < job.endNs ? domain : undefined;
  }

  explanation(): Explanation {
    const { name, releaseNs, dueNs, endNs, isFinished } = this.job;
    return {
      task: name,
      releaseUs: Math.round(releaseNs / 1000),
      dueUs: dueNs === NEVER ? null : Math.round(dueNs / 1000),
      responseUs: Math.ceil((endNs - releaseNs) / 1000),
      lateUs: Math.ceil(Math.max(0, endNs - dueNs) / 1000),
      isFinished,
      parts: this.response.parts(),
      atTopFrequencyUs: Math.round(this.atTopFrequencyNs / 1000),
      beforeRelease: this.beforeRelease.parts(),
      decisions: this.decisions.map(summarize).sort((a, b) => a.timeUs - b.timeUs),
      omittedDecisions: this.omittedDecisions,
    };
  }

  private countResponse(system: System, task: Task, ns: number): void {
    const activity = activityOf(system, task);
    if (activity.kind !== "running") this.response.add(activity, ns);
    else if (task.finished < this.job.index) this.response.add({ ...activity, kind: "backlog" }, ns);
    else {
      const core = system.os.tasks.coreOf(task);
      const { hz, description } = core.cpu.domain;
      // A job's stall comes before its cycles.
      const stallNs = Math.min(ns, task.stallLeftNs - (core.uncountedWork()?.[1].stallNs ?? 0));
      this.response.add({ kind: "stall", cpu: core.index }, stallNs);
      this.response.add(activity, ns - stallNs);
      this.atTopFrequencyNs += stallNs + (ns - stallNs) * Math.min(1, hz / (description.pstates[0]?.hz ?? hz));
    }
  }

  private keepDecisionOf(domain: number): void {
    const decision = this.unseenDecisions.get(domain);
    if (decision === undefined) return;
    this.unseenDecisions.delete(domain);
    const { decisions } = this;
    if (decisions.push(decision) <= MAX_DECISIONS) return;
    // Keep the first, the newest, and as many as fit of those that changed the frequency.
    const unchanged = decisions
      .slice(0, -1)
      .findLastIndex(
        ({ currentHz, targetHz }, at) => targetHz === currentHz && targetHz === decisions[at - 1]?.targetHz,
      );
    decisions.splice(unchanged > 0 ? unchanged : MAX_DECISIONS - 1, 1);
    this.omittedDecisions++;
  }
}

function summarize(decision: Decision): SeenDecision {
  const { tasks: _tasks, runnable: _runnable, taskCpus: _taskCpus, ...seen } = decision;
  return seen;
}
