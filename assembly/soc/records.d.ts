import { RecordList } from "../kernel/record_list";

/**
 * The record that the `config` of a user's SoC declares. The class is generated when the SoC is compiled, so an editor
 * accepts any field, as a number or as a list.
 */
export declare class SocConfig {
  readonly [field: string]: u32 & RecordList<SocConfig>;
}
