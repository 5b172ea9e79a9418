import type { Packed } from "../codec/packed.ts";
import { SnapshotError } from "../errors.ts";
import type { SnapshotSink } from "../snapshot/read.ts";
import type { Attachment } from "./attachment.ts";
import { codecMismatch } from "./options.ts";

export function checkEncoded(item: Packed, codec: string | undefined): void {
  if (codec === undefined || ArrayBuffer.isView(item)) return;
  throw new SnapshotError(`The snapshot names the codec "${codec}", but holds an item that is not bytes`);
}

/** Takes a snapshot's entries into a map, if its codecs wrote them. `ownKey` gives a key as the map's table takes it. */
export function sinkInto<K, V>(map: Attachment<K, V>, ownKey: (key: Packed) => Packed): SnapshotSink {
  return {
    open(header) {
      const mismatch = codecMismatch(header, map.codecNames);
      if (mismatch !== undefined) throw new SnapshotError(`The snapshot ${mismatch}`);
    },
    add(key, value) {
      checkEncoded(key, map.codecNames.keyCodec);
      checkEncoded(value, map.codecNames.valueCodec);
      map.table.write(ownKey(key), value, 0);
    },
  };
}
