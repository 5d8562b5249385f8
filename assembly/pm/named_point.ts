// Operating points as drivers use them. As in PowerOP, a point has a name, and a list of parameters' names and values.

import { Errno } from "../kernel/errno";
import { NotifierChain } from "../kernel/notifier";
import { DONT_CARE, NO_POINT, OperatingPoints, operatingPoints, PointEvent } from "./operating_points";

/** @part opp */
function startedPoints(): OperatingPoints {
  return assert(operatingPoints, "operating points are not available until the subsystems have started");
}

/** Call the methods in a thread, and not in an interrupt handler. */
export class OperatingPoint {
  private readonly parameters: string[] = [];
  private readonly values: u32[] = [];

  constructor(readonly name: string) {}

  /** Adds a parameter's value, and returns this point. It allocates, so call it at boot. */
  with(parameter: string, value: u32): OperatingPoint {
    this.parameters.push(parameter);
    this.values.push(value);
    return this;
  }

  get isActive(): bool {
    const points = startedPoints();
    return points.active !== NO_POINT && points.active === points.handleOf(this.name);
  }

  /** Returns EEXIST if the name is taken, EINVAL for an unknown parameter or an unsupported value, or ENOMEM. */
  register(): Errno {
    const points = startedPoints();
    if (points.handleOf(this.name) >= 0) return Errno.EEXIST;
    const values = points.namedDraft!;
    values.fill(DONT_CARE);
    for (let index = 0; index < this.parameters.length; index++) {
      const parameter = points.parameterOf(this.parameters[index]);
      if (parameter < 0 || this.values[index] > u32(i32.MAX_VALUE)) return Errno.EINVAL;
      values[parameter] = this.values[index];
    }
    return min(points.registerValues(values, this.name), Errno.OK);
  }

  /** Returns EBUSY for the active point, and EINVAL for one that is not registered. */
  unregister(): Errno {
    const points = startedPoints();
    return points.unregister(points.handleOf(this.name));
  }

  /** Replaces the active point. Returns EINVAL if this point is not registered. */
  activate(): Errno {
    const points = startedPoints();
    return points.set(points.handleOf(this.name));
  }
}

/** Deactivates the active point, if there is one. */
export function clearOperatingPoint(): Errno {
  return startedPoints().set(NO_POINT);
}

/** Returns a parameter's current value, or EINVAL if the SoC has no such parameter. */
export function readPointParameter(name: string): i32 {
  const points = startedPoints();
  return points.get(NO_POINT, points.parameterOf(name));
}

/** These notifiers are called after a point has been registered, unregistered or set. */
export function pointNotifiers(): NotifierChain<PointEvent> {
  return startedPoints().notifiers;
}
