// Registers the operating points that the devicetree names.

import { Errno } from "../kernel/errno";
import { RecordList } from "../kernel/record_list";
import { BoardRecord, CharacterRecord, NamedPointRecord } from "../kernel/records";
import { DONT_CARE, OperatingPoints } from "./operating_points";

/** Stops at the first point that is rejected. The host reports that point, at its line. */
export function registerBoardPoints(board: BoardRecord, points: OperatingPoints): Errno {
  let error = Errno.OK;
  for (let index = 0; index < board.points.length && !error; index++) {
    error = registerPoint(board.points.at(index), points);
  }
  return error;
}

function registerPoint(point: NamedPointRecord, points: OperatingPoints): Errno {
  const values = points.namedDraft!;
  values.fill(DONT_CARE);
  for (let index = 0; index < point.values.length; index++) {
    const given = point.values.at(index);
    const parameter = points.parameterOf(stringOf(given.parameter));
    if (parameter < 0 || points.platform.unitOf(parameter) !== given.unit) return Errno.EINVAL;
    values[parameter] = given.value;
  }
  return min(points.registerValues(values, stringOf(point.name)), Errno.OK);
}

function stringOf(characters: RecordList<CharacterRecord>): string {
  const codes = new Array<i32>(characters.length);
  for (let index = 0; index < codes.length; index++) codes[index] = characters.at(index).code;
  return String.fromCharCodes(codes);
}
