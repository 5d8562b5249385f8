// Decodes a CTF stream. Zephyr's has no packets and no lengths, so only the metadata tells where an event ends.

import { InputError, type Place } from "../../common/diagnostic.js";
import { joinBytes } from "../traces/unpack.js";
import { EVENT_NAMES, EventLog, KINDS_WITHOUT_THREAD, Kind, NO_NAME, TIMER_FIELDS, VALUE_FIELDS } from "./event-log.js";
import { type EventType, type Field, METADATA_REMEDY, type Metadata } from "./metadata.js";

/** A 32-bit time stamp wraps after this long. */
export const WRAP_NS = 2 ** 32;

const MISMATCH_REMEDY = `${METADATA_REMEDY}; the stream must start at an event, with no console text in it`;

interface Decoding {
  readonly type: EventType;
  readonly kind: Kind;
  readonly address: Field | undefined;
  readonly name: Field | undefined;
  readonly value: Field | undefined;
  /** The fields that TIMER_FIELDS names. */
  readonly timer: readonly Field[];
}

/** The times in the log go on rising where the time stamps wrap. */
export function readStream(path: string, chunks: Iterable<Uint8Array>, metadata: Metadata): EventLog {
  const reader = new StreamReader(path, metadata);
  for (const chunk of chunks) reader.read(chunk);
  return reader.finish();
}

function decodingOf(type: EventType): Decoding {
  const [kind = Kind.Other] = [...EVENT_NAMES].find(([, names]) => names.includes(type.name)) ?? [];
  const integer = (name: string | undefined): Field | undefined => {
    if (name === undefined) return undefined;
    const field = type.fields.get(name);
    if (field && [1, 2, 4, 8].includes(field.bytes)) return field;
    throw new InputError(`the event ${type.name} has no integer "${name}"`, METADATA_REMEDY, { place: type.place });
  };
  const address = integer(KINDS_WITHOUT_THREAD.includes(kind) ? undefined : "thread_id");
  const name = type.fields.has("thread_id") ? type.fields.get("name") : undefined;
  const timer = (TIMER_FIELDS.get(type.name) ?? []).flatMap((field) => integer(field) ?? []);
  return { type, kind, address, name, value: integer(VALUE_FIELDS.get(kind)), timer };
}

class StreamReader {
  private readonly log = new EventLog();
  private readonly decodings: ReadonlyMap<number, Decoding>;
  private readonly text = new TextDecoder();
  /** The bytes that are not decoded yet, and their offset in the stream. */
  private bytes: Uint8Array = new Uint8Array(0);
  private view: DataView = new DataView(this.bytes.buffer);
  private offset = 0;
  private previous: EventType | undefined;
  private previousStamp: bigint | undefined;
  private nowNs = 0;
  /** Set where only zeros may follow: a dump of the RAM backend ends with the unused part of its buffer. */
  private isInPadding = false;

  constructor(
    private readonly path: string,
    private readonly metadata: Metadata,
  ) {
    this.decodings = new Map([...metadata.events].map(([id, type]) => [id, decodingOf(type)]));
  }

  read(chunk: Uint8Array): void {
    const { header } = this.metadata;
    const bytes = joinBytes(this.bytes, chunk);
    this.bytes = bytes;
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    let at = 0;
    while (!this.isInPadding && at + header.bytes <= bytes.length) {
      const id = this.integer(at, header.id);
      const decoding = this.decodings.get(id);
      if (!decoding && id !== 0) throw this.unknownId(id, at);
      if (!decoding) this.isInPadding = true;
      else if (at + header.bytes + decoding.type.bytes > bytes.length) break;
      else {
        this.readEvent(at, decoding);
        at += header.bytes + decoding.type.bytes;
      }
    }
    if (this.isInPadding && bytes.subarray(at).some((byte) => byte !== 0)) throw this.unknownId(0, at);
    this.offset += at;
    this.bytes = bytes.subarray(this.isInPadding ? bytes.length : at);
  }

  finish(): EventLog {
    const { path, offset, bytes, metadata } = this;
    if (bytes.length === 0) return this.log;
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    const hasHeader = bytes.length >= metadata.header.bytes;
    if (!hasHeader && bytes.every((byte) => byte === 0)) return this.log;
    const type = hasHeader ? metadata.events.get(this.integer(0, metadata.header.id)) : undefined;
    throw new InputError(
      `${path} is truncated: it ends inside the ${type ? `${type.name} ` : ""}event that starts at byte ${offset}`,
      `if the capture was stopped there, keep its complete events: truncate -s ${offset} FILE; otherwise ${METADATA_REMEDY}`,
      { place: type?.place ?? metadata.header.place },
    );
  }

  private readEvent(at: number, { type, kind, address, name, value, timer }: Decoding): void {
    const { log } = this;
    const fieldsAt = at + this.metadata.header.bytes;
    this.advanceTime(at);
    const threadName = name ? this.threadName(fieldsAt, name) : NO_NAME;
    if (threadName === undefined) throw this.mismatch(`the ${type.name} event`, at, "has no thread's name", type.place);
    const thread = address && log.indexOfThread(this.integer(fieldsAt, address), threadName, kind === Kind.Create);
    if (timer.length > 0 && this.metadata.header.timestamp.bytes === 4) {
      const [timerAddress = 0, delayUs, periodUs = 0] = timer.map((field) => this.integer(fieldsAt, field));
      log.timerChanges.set(log.length, { address: timerAddress, delayUs, periodUs });
    }
    log.add(this.nowNs, kind, this.offset + at, value && this.integer(fieldsAt, value), thread);
    this.previous = type;
  }

  private advanceTime(at: number): void {
    const { header, isLittleEndian } = this.metadata;
    const { timestamp } = header;
    const isWide = timestamp.bytes === 8;
    const stamp = isWide
      ? this.view.getBigUint64(at + timestamp.offset, isLittleEndian)
      : BigInt(this.integer(at, timestamp));
    const stepNs = Number(stamp - (this.previousStamp ?? stamp));
    if (isWide && stepNs < 0) throw this.mismatch("the event", at, "is earlier than the one before it");
    // The first time keeps its stamp, so that a later step can tell where 32-bit stamps wrap.
    if (this.previousStamp === undefined) this.nowNs = Number(stamp % BigInt(WRAP_NS));
    this.nowNs += stepNs < 0 ? stepNs + WRAP_NS : stepNs;
    this.previousStamp = stamp;
  }

  /** Returns undefined unless the field holds printable text that is padded with zeros, as Zephyr writes it. */
  private threadName(at: number, { offset, bytes }: Field): string | undefined {
    const field = this.bytes.subarray(at + offset, at + offset + bytes);
    const length = field.indexOf(0);
    if (length <= 0 || field.some((byte, index) => (index < length ? byte < 0x20 : byte !== 0))) return undefined;
    return this.text.decode(field.subarray(0, length));
  }

  private integer(at: number, { offset, bytes, isSigned }: Field): number {
    const { view } = this;
    const { isLittleEndian } = this.metadata;
    const start = at + offset;
    if (bytes === 1) return isSigned ? view.getInt8(start) : view.getUint8(start);
    if (bytes === 2) return isSigned ? view.getInt16(start, isLittleEndian) : view.getUint16(start, isLittleEndian);
    if (bytes === 4) return isSigned ? view.getInt32(start, isLittleEndian) : view.getUint32(start, isLittleEndian);
    // The low half tells threads apart, and holds any priority or timeout.
    return this.integer(start, { offset: isLittleEndian ? 0 : 4, bytes: 4, isSigned });
  }

  private unknownId(id: number, at: number): InputError {
    return this.mismatch("the event", at, `has the id 0x${id.toString(16)}, which is not declared`);
  }

  /** Without `place`, points at the previous event's declaration, because a wrong size there is the usual cause. */
  private mismatch(subject: string, at: number, problem: string, place?: Place): InputError {
    const { path, metadata, previous } = this;
    const after = previous ? `, after ${previous.name},` : "";
    return new InputError(
      `${path} does not match its metadata: ${subject} at byte ${this.offset + at}${after} ${problem}`,
      MISMATCH_REMEDY,
      { place: place ?? previous?.place ?? metadata.header.place },
    );
  }
}
