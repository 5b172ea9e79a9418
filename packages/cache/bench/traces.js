// The traces are copyright headissue GmbH, Jens Wilke, under CC BY 4.0 (https://creativecommons.org/licenses/by/4.0/),
// and come with the Caffeine simulator. Each is an xz-compressed run of big-endian 32-bit keys.

import { execFileSync } from "node:child_process";
import { join } from "node:path";

/** The keys of a trace, in shared memory. Needs the `xz` command. */
export function readTrace(folder, name) {
  const bytes = execFileSync("xz", ["-dc", join(folder, `${name}.trace.xz`)], { maxBuffer: 2 ** 30 });
  const keys = new Int32Array(new SharedArrayBuffer(bytes.length));
  for (let i = 0; i < keys.length; i++) keys[i] = bytes.readInt32BE(4 * i);
  return keys;
}
