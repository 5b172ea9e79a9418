import type { Structured } from "../bytes/packed.ts";
import { damaged } from "../msgpack/format.ts";
import { scan } from "../msgpack/scan.ts";
import { Compact } from "../records/compact.ts";
import { DocumentReader, HAS_ESCAPES, HAS_INDICES, NEEDS_REVIVING } from "../records/read.ts";
import { Reviver } from "./revive.ts";
import { readSegments } from "./segments.ts";
import { ValueWriter } from "./write.ts";

/** A call takes this, and returns it unless it throws or is cut short. */
let idle: ValueWriter | undefined;
/** For a getter that stores a value. */
let spare: ValueWriter | undefined;

/**
 * Encodes what structuredClone would copy. Throws a `TypeError` naming a part that cannot be stored, or a
 * `RangeError` past the limits on depth and size.
 */
export function packStructured(value: object): Compact {
  const writer = idle ?? new ValueWriter();
  idle = spare;
  spare = undefined;
  const compact = writer.write(value);
  spare = idle;
  idle = writer;
  return compact;
}

/** A new copy of the value, which keeps no reference to `packed`. */
export function unpackStructured(packed: Structured): unknown {
  if (!(packed instanceof Compact)) return deserialize(packed.bytes);
  const { slab, start, end, traits, schemas } = packed;
  const reader = new DocumentReader(slab.bytes, start, end, traits, schemas);
  const tree = reader.read();
  return traits & NEEDS_REVIVING ? new Reviver(readSegments(slab.bytes, reader.at, end)).revive(tree) : tree;
}

/**
 * Decodes the stored format, keeping no reference to `bytes`, which it leaves untouched. Throws for damaged bytes, in
 * time and memory proportional to their length.
 */
export function deserialize(bytes: Uint8Array): object {
  const { end, hasEscapes, hasIndices } = scan(bytes);
  if (!hasEscapes && end < bytes.length) throw damaged("bytes follow its end");
  const traits = (hasEscapes ? HAS_ESCAPES : 0) | (hasIndices ? HAS_INDICES : 0);
  const tree = new DocumentReader(bytes, 0, end, traits, []).read();
  const value = traits === 0 ? tree : new Reviver(readSegments(bytes, end, bytes.length)).revive(tree);
  if (typeof value !== "object" || value === null) throw damaged("it is not an object");
  return value;
}
