/**
 * The timing of the analogue parts. All values except the slew rate and the bias time are assumed.
 * Change them to simulate a faulty part.
 */
export class Timing {
  bypassNs = 1000;
  /** A lock takes this long, plus 100 periods of the reference clock. */
  lockNs = 20_000;
  /** From FORCEUPDATE until the PMIC has the command. */
  transferNs = 10_000;
  pmicAnswers = true;
  slewMicrovoltsPerNs = 4;
  biasNs = 30_000;
  moduleReadyNs = 1000;
}
