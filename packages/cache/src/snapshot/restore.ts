import { readChunks } from "@concurrent-maps/core/internal";
import type { Engine } from "../engine.ts";
import { SnapshotParser } from "./read.ts";

function parserInto(engine: Engine): SnapshotParser {
  const now = engine.now();
  return new SnapshotParser(engine.settings, (key, entry) => engine.putBack(key, entry, now));
}

function parse(parser: SnapshotParser, chunks: readonly Uint8Array[]): void {
  for (const chunk of chunks) parser.push(chunk);
  parser.end();
}

/** A store keeps what it is given, so for one the whole snapshot is checked first. */
export function restoreInto(engine: Engine, chunks: readonly Uint8Array[]): void {
  if (engine.settings.storeId !== undefined) parse(new SnapshotParser(engine.settings, () => {}), chunks);
  parse(parserInto(engine), chunks);
}

export async function restoreStreamInto(engine: Engine, stream: unknown): Promise<void> {
  if (engine.settings.storeId !== undefined) {
    const chunks: Uint8Array[] = [];
    await readChunks(stream, (chunk) => chunks.push(new Uint8Array(chunk)));
    return restoreInto(engine, chunks);
  }
  const parser = parserInto(engine);
  await readChunks(stream, (chunk) => parser.push(chunk));
  parser.end();
}
