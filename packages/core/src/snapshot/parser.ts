import { SnapshotError } from "../errors.ts";
import { WORD_BYTES } from "./buffer.ts";
import { MAP_FORMAT, MAX_PAYLOAD_BYTES } from "./format.ts";
import { SnapshotParser } from "./framing.ts";
import { ItemReader, type SnapshotSink, trailingBytes } from "./items.ts";

/** Checks each frame of a map's snapshot before its items are read. */
export class MapParser extends SnapshotParser {
  readonly #items: ItemReader;

  constructor(sink: SnapshotSink) {
    super(MAP_FORMAT);
    this.#items = new ItemReader(sink);
  }

  protected override readPart(at: number): number {
    const { unread } = this;
    if (this.#items.ended && at < unread.length) throw trailingBytes();
    const end = unread.endOf(at);
    if (end === Infinity) return end;
    const length = end - at - WORD_BYTES;
    const damaged = (fault: string) =>
      new SnapshotError(`The snapshot is damaged: the frame at byte ${this.offset + at} ${fault}`);
    if (length === 0 || length > MAX_PAYLOAD_BYTES) throw damaged(`claims ${length} bytes`);
    if (end + WORD_BYTES <= unread.length) {
      this.addToChecksum(at, end);
      if (this.crc !== unread.view.getUint32(end, true)) throw damaged("fails its checksum");
      this.#items.read(unread.itemAt(at));
    }
    return end + WORD_BYTES;
  }

  protected override isWhole(): boolean {
    return this.#items.ended;
  }
}
