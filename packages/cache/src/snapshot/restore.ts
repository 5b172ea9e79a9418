import { isStackOverflow, type Packed } from "@concurrent-maps/core/internal";
import { readChunks } from "@concurrent-maps/core/internal/tables";
import type { Engine } from "../engine/engine.ts";
import { deadline, type Entry, grace, UNGUARDED } from "../entries/entry.ts";
import { CacheParser } from "./read.ts";

/** Stores a saved entry, unannounced. One that is past keeping or could never fit is left out. */
function putBack(engine: Engine, key: Packed, entry: Entry, now: number): void {
  if (deadline(entry) + grace(entry, engine.settings.staleFor) <= now) return;
  try {
    engine.tier.write(key, entry, UNGUARDED);
  } catch (error) {
    if (!(error instanceof RangeError) || isStackOverflow(error)) throw error;
  }
}

function parserInto(engine: Engine): CacheParser {
  const now = engine.now();
  return new CacheParser(engine.settings, (key, entry) => putBack(engine, key, entry, now));
}

/** A store keeps what it is given, so for one the whole snapshot is checked first. */
export function restoreInto(engine: Engine, bytes: Uint8Array): void {
  if (engine.store !== undefined) new CacheParser(engine.settings, () => {}).read(bytes);
  parserInto(engine).read(bytes);
}

export async function restoreStreamInto(engine: Engine, stream: unknown): Promise<void> {
  if (engine.store === undefined) return parserInto(engine).readStream(stream);
  const chunks: Uint8Array[] = [];
  await readChunks(stream, (chunk) => chunks.push(new Uint8Array(chunk)));
  for (const parser of [new CacheParser(engine.settings, () => {}), parserInto(engine)]) {
    for (const chunk of chunks) parser.push(chunk);
    parser.end();
  }
}
