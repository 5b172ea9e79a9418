import { SnapshotError } from "../errors.ts";
import { crc32 } from "./crc32.ts";
import * as Format from "./format.ts";
import { ItemReader, type SnapshotSink, trailingBytes } from "./items.ts";

/**
 * Takes a snapshot in chunks of any size and checks each frame before its items are read. It works on its own
 * copy, so the chunks may be in shared memory, or be reused.
 */
export class SnapshotParser {
  private readonly items: ItemReader;
  /** Gathers one part: the preamble, a frame's length, or its payload and checksum. */
  private readonly buffer = new Uint8Array(Format.MAX_PAYLOAD_BYTES + Format.WORD_BYTES);
  private readonly view = new DataView(this.buffer.buffer);
  private part: "preamble" | "length" | "payload" = "preamble";
  private wanted: number = Format.PREAMBLE_BYTES;
  private filled = 0;
  /** Where the current part begins in the snapshot. */
  private offset = 0;
  private crc = 0;

  constructor(sink: SnapshotSink) {
    this.items = new ItemReader(sink);
  }

  push(chunk: Uint8Array): void {
    for (let at = 0; at < chunk.length; ) {
      if (this.items.ended) throw trailingBytes();
      const taken = Math.min(chunk.length - at, this.wanted - this.filled);
      this.buffer.set(chunk.subarray(at, at + taken), this.filled);
      this.filled += taken;
      at += taken;
      if (this.part === "preamble") this.checkMagic();
      if (this.filled < this.wanted) return;
      if (this.part === "preamble") this.readPreamble();
      else if (this.part === "length") this.readLength();
      else this.readPayload();
    }
  }

  /** Says that there are no more chunks. */
  end(): void {
    if (this.items.ended) return;
    const length = this.offset + this.filled;
    throw new SnapshotError(
      length === 0
        ? "The snapshot is empty"
        : `The snapshot is truncated: it ends early, after ${length} bytes`,
    );
  }

  private checkMagic(): void {
    if (Format.MAGIC.some((byte, i) => i < this.filled && byte !== this.buffer[i])) {
      throw new SnapshotError(
        "The bytes are not a snapshot: they lack its signature. Were they compressed, or handled as text?",
      );
    }
  }

  private readPreamble(): void {
    const version = this.view.getUint32(Format.MAGIC.length, true);
    if (version > Format.VERSION) {
      throw new SnapshotError(
        `The snapshot has format version ${version}, and this release reads up to version ${Format.VERSION}: ` +
          "a newer release wrote it, or it is damaged",
      );
    }
    if (version === 0) throw new SnapshotError("The snapshot is damaged: there is no format version 0");
    this.crc = crc32(this.crc, this.view, 0, Format.PREAMBLE_BYTES);
    this.expect("length", Format.WORD_BYTES);
  }

  private readLength(): void {
    const length = this.view.getUint32(0, true);
    if (length === 0 || length > Format.MAX_PAYLOAD_BYTES) {
      throw new SnapshotError(
        `The snapshot is damaged: the frame at byte ${this.offset} claims ${length} bytes`,
      );
    }
    this.crc = crc32(this.crc, this.view, 0, Format.WORD_BYTES);
    this.expect("payload", length + Format.WORD_BYTES);
  }

  private readPayload(): void {
    const length = this.wanted - Format.WORD_BYTES;
    this.crc = crc32(this.crc, this.view, 0, length);
    if (this.crc !== this.view.getUint32(length, true)) {
      const frame = this.offset - Format.WORD_BYTES;
      throw new SnapshotError(`The snapshot is damaged: the frame at byte ${frame} fails its checksum`);
    }
    this.items.read(this.buffer, this.view, length);
    this.expect("length", Format.WORD_BYTES);
  }

  private expect(part: "length" | "payload", bytes: number): void {
    this.offset += this.wanted;
    this.part = part;
    this.wanted = bytes;
    this.filled = 0;
  }
}
