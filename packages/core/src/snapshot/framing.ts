// What the snapshots of maps and of caches have in common: a signature, a version, and then parts under a running CRC-32.

import type { Packed } from "../codec/bytes/packed.ts";
import { readText, writeText } from "../codec/text/strings.ts";
import { SnapshotError } from "../errors.ts";
import { ByteBuffer, CHUNK_BYTES, WORD_BYTES } from "./buffer.ts";
import { readChunks, requireBytes } from "./chunks.ts";
import { crc32 } from "./crc32.ts";

export interface SnapshotFormat {
  /** Whose snapshot it is, for an error. */
  readonly of: string;
  /** Eight bytes. As in PNG, the first and last do not survive being handled as text. */
  readonly signature: string;
  readonly version: number;
}

const SIGNATURE_BYTES = 8;
const PREAMBLE_BYTES = SIGNATURE_BYTES + WORD_BYTES;

export function preambleOf({ signature, version }: SnapshotFormat): Uint8Array {
  const preamble = new Uint8Array(PREAMBLE_BYTES);
  writeText(signature, false, preamble, 0);
  new DataView(preamble.buffer).setUint32(SIGNATURE_BYTES, version, true);
  return preamble;
}

export function checkEncoded(item: Packed, codec: string | undefined): void {
  if (codec === undefined || ArrayBuffer.isView(item)) return;
  throw new SnapshotError(`The snapshot names the codec "${codec}", but holds an item that is not bytes`);
}

/**
 * Takes a snapshot in chunks of any size, and throws a `SnapshotError` unless it is whole and undamaged. It works on its
 * own copy, so the chunks may be in shared memory, or be reused.
 */
export abstract class SnapshotParser {
  protected readonly unread: ByteBuffer = new ByteBuffer();
  /** Where `unread` begins in the snapshot. */
  protected offset = 0;
  protected crc = 0;
  readonly #format: SnapshotFormat;

  constructor(format: SnapshotFormat) {
    this.#format = format;
  }

  read(bytes: Uint8Array): void {
    this.push(requireBytes(bytes, "A snapshot"));
    this.end();
  }

  async readStream(stream: unknown): Promise<void> {
    await readChunks(stream, (chunk) => this.push(chunk));
    this.end();
  }

  push(chunk: Uint8Array): void {
    const { unread } = this;
    for (let from = 0; from < chunk.length; from += CHUNK_BYTES) {
      unread.append(chunk.subarray(from, from + CHUNK_BYTES));
      if (this.offset === 0 && !this.#readPreamble()) return;
      let at = this.offset === 0 ? PREAMBLE_BYTES : 0;
      for (let end = this.readPart(at); end <= unread.length; end = this.readPart(at)) at = end;
      unread.dropFirst(at);
      this.offset += at;
    }
  }

  /** Says that there are no more chunks. */
  end(): void {
    const length = this.offset + this.unread.length;
    if (length === 0) throw new SnapshotError("The snapshot is empty");
    if (this.offset === 0 || !this.isWhole()) {
      throw new SnapshotError(
        `The snapshot is truncated or damaged: it has no valid end after ${length} bytes`,
      );
    }
  }

  /** Returns where the part at `at` ends. It is read only if that is within what has arrived. */
  protected abstract readPart(at: number): number;

  /** Whether the snapshot may end with what is unread. */
  protected abstract isWhole(): boolean;

  protected addToChecksum(from: number, to: number): void {
    this.crc = crc32(this.crc, this.unread.view, from, to);
  }

  /** False if it has yet to arrive. */
  #readPreamble(): boolean {
    const { bytes, view, length } = this.unread;
    const { of, signature, version: newest } = this.#format;
    if (!signature.startsWith(readText(bytes, 0, Math.min(length, SIGNATURE_BYTES), false))) {
      throw new SnapshotError(
        `The bytes are not a snapshot of ${of}: they lack its signature. Were they compressed, or handled as text?`,
      );
    }
    if (length < PREAMBLE_BYTES) return false;
    const version = view.getUint32(SIGNATURE_BYTES, true);
    if (version > newest) {
      throw new SnapshotError(
        `The snapshot has format version ${version}, and this release reads up to version ${newest}: ` +
          "a newer release wrote it, or it is damaged",
      );
    }
    if (version === 0) throw new SnapshotError("The snapshot is damaged: there is no format version 0");
    this.addToChecksum(0, PREAMBLE_BYTES);
    return true;
  }
}
