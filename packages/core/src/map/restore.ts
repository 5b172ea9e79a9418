import type { Packed } from "../codec/bytes/packed.ts";
import { codecMismatch } from "../codec/custom.ts";
import { SnapshotError } from "../errors.ts";
import { checkEncoded, type SnapshotParser } from "../snapshot/framing.ts";
import { MapParser } from "../snapshot/parser.ts";
import type { Attachment } from "./attachment.ts";

/** Takes a snapshot's entries into a map, if its codecs wrote them. `ownKey` gives a key as the map's table takes it. */
export function parserInto<K, V>(map: Attachment<K, V>, ownKey: (key: Packed) => Packed): SnapshotParser {
  return new MapParser({
    open(header) {
      const mismatch = codecMismatch(header, map.codecNames);
      if (mismatch !== undefined) throw new SnapshotError(`The snapshot ${mismatch}`);
    },
    add(key, value) {
      checkEncoded(key, map.codecNames.keyCodec);
      checkEncoded(value, map.codecNames.valueCodec);
      map.table.write(ownKey(key), value, 0);
    },
  });
}
