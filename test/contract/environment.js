import process from "node:process";
import { fileURLToPath } from "node:url";
import { assert, commandFor, run, runtime, test } from "../harness/mod.js";

const CONSTRUCT = fileURLToPath(new URL("./fixtures/construct.js", import.meta.url));

export function environment({ module, className }) {
  const construct = (...args) => commandFor(runtime, [CONSTRUCT, module, className, ...args]);

  test("without SharedArrayBuffer, the error names the headers to send", async () => {
    const { stdout, stderr } = await run(construct("SharedArrayBuffer"));
    assert.match(stdout, /^TypeError: .*SharedArrayBuffer/, stdout + stderr);
    assert.match(stdout, /Cross-Origin-Opener-Policy/);
    assert.match(stdout, /Cross-Origin-Embedder-Policy/);
  });

  test("under an address-space limit, the error names ulimit -v", {
    skip: process.platform !== "linux",
  }, async () => {
    // 100 GB: room for Deno to start, but not for many maps. Newer engines refuse to grow a map, not to make it.
    const limited = ["sh", ["-c", 'ulimit -v 100000000 && exec "$@"', "sh", ...construct().flat()]];
    const { stdout, stderr } = await run(limited);
    assert.match(stdout, /^(Range|MapFull)Error: .*ulimit -v/, stdout + stderr);
  });
}
