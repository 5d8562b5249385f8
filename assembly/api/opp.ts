// The public calls of named operating points. A value of 0 means "don't care".
// Each call returns EINVAL for a handle or a parameter that does not exist.

import { Errno } from "../kernel/errno";
import { operatingPoints, PointUnit } from "../pm/operating_points";

/** Sets one parameter of the point that `oppRegisterDraft` will register. */
export function oppSetDraft(parameter: i32, value: i32): Errno {
  const draft = operatingPoints!.draft;
  if (u32(parameter) >= u32(draft.length) || value < 0) return Errno.EINVAL;
  draft[parameter] = value;
  return Errno.OK;
}

/** Registers the draft, and starts an empty one. Returns a handle, ENOMEM, or EINVAL for an unsupported value. */
export function oppRegisterDraft(): i32 {
  return operatingPoints!.register();
}

/** Returns EBUSY for the active point. */
export function oppUnregister(handle: i32): Errno {
  return operatingPoints!.unregister(handle);
}

/** Replaces the active point. Handle -1 means no point. */
export function oppSet(handle: i32): Errno {
  return operatingPoints!.set(handle);
}

/** A point's value for a parameter. Handle -1 gives the hardware's current value. */
export function oppGet(handle: i32, parameter: i32): i32 {
  return operatingPoints!.get(handle, parameter);
}

// A debugger's view: these touch no hardware and change nothing.

export function inspectActivePoint(): i32 {
  return operatingPoints!.active;
}

/** Null past the last parameter. */
export function inspectPointParameter(parameter: i32): usize {
  const points = operatingPoints;
  if (points === null || parameter >= points.platform.parameters) return 0;
  return changetype<usize>(points.platform.nameOf(parameter));
}

export function inspectPointUnit(parameter: i32): PointUnit {
  return operatingPoints!.platform.unitOf(parameter);
}

/** The name of a point that a driver or the boot table has registered, or else null. */
export function inspectPointName(handle: i32): usize {
  const points = operatingPoints;
  return points !== null ? changetype<usize>(points.nameOf(handle)) : 0;
}
