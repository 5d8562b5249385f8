// The host's side of `callCPolicy`, the import through which the firmware reaches the policies in C.

import { type Context, CPolicyInstance, type Logger } from "./instance.js";
import type { CPolicyConfig, CPolicyProgram } from "./program.js";

/** assembly/cpu_freq/c_policy/env.ts says what each call takes. */
const Call = { Begin: 0, AddState: 1, AddOption: 2, AddThread: 3, Start: 4, Select: 5 } as const;

/** The inputs that the firmware has passed since its latest `Begin`. */
interface Request extends Context {
  readonly program: CPolicyProgram;
  readonly intervalUs: number;
  readonly states: CPolicyConfig["states"][number][];
  readonly options: number[];
  readonly threads: number[];
}

interface Running {
  readonly instance: CPolicyInstance;
  readonly config: CPolicyConfig;
}

/** Runs the policies in C of one firmware instance. */
export class CPolicyBridge {
  /** An estimate of the instructions that the latest decision executed. */
  instructions = 0;
  /** Indexed by domain. */
  private readonly running: Running[] = [];
  private request: Request | undefined;

  constructor(
    private readonly programs: readonly CPolicyProgram[],
    private readonly logger: Logger,
  ) {}

  call(call: number, first: number, second: number, third: number, fourth: number): number {
    if (call === Call.Begin) {
      const program = this.programs[first] as CPolicyProgram;
      this.request = {
        program,
        domain: second,
        nowUs: third,
        intervalUs: fourth,
        states: [],
        options: [],
        threads: [],
      };
    }
    const request = this.request as Request;
    if (call === Call.AddState) request.states.push({ loadThreshold: first, hz: second });
    else if (call === Call.AddOption) request.options.push(first);
    else if (call === Call.AddThread) request.threads.push(first, second, third);
    else if (call === Call.Start) this.start(request, configOf(request, request.states));
    else if (call === Call.Select) return this.select(request, first, second);
    return 0;
  }

  private start(request: Request, config: CPolicyConfig): CPolicyInstance {
    const { program, domain } = request;
    const instance = new CPolicyInstance(program.moduleFor(config), config, program.printedLogLevel, this.logger);
    this.running[domain] = { instance, config };
    instance.start(request);
    return instance;
  }

  private select(request: Request, elapsedUs: number, loadPpm: number): number {
    const instance = this.instanceFor(request);
    const index = instance.tick(request, elapsedUs, loadPpm);
    this.instructions = instance.instructions;
    return index;
  }

  /** Applies a change of tunable. If the policy needs the value as a constant, it is compiled and started again. */
  private instanceFor(request: Request): CPolicyInstance {
    const { instance, config: before } = this.running[request.domain] as Running;
    const config = configOf(request, before.states);
    if (config.options.every((value, index) => value === before.options[index])) return instance;
    if (request.program.moduleFor(config) !== instance.compiled) return this.start(request, config);
    instance.setOptions(config.options);
    this.running[request.domain] = { instance, config };
    return instance;
  }
}

function configOf({ options, intervalUs }: Request, states: CPolicyConfig["states"]): CPolicyConfig {
  return { states, options: [...options, Math.ceil(intervalUs / 1000)] };
}
