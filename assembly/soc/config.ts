// When a user's SoC is compiled, the classes of its `config` record take the place of this file.

/** The SoC's own record in the boot table. It has the fields of `config.schema`, and none without a `config`. */
@unmanaged
export class SocConfig {}
