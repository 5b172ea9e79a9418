import { fileURLToPath } from "node:url";
import { assert, commandFor, run, runtime, test } from "../harness/mod.js";

const PROGRAM = fileURLToPath(new URL("./program.js", import.meta.url));

for (const change of ["frozen", "extended"]) {
  test(`every package works when Object.prototype is ${change}`, async () => {
    const { stdout, stderr } = await run(commandFor(runtime, [PROGRAM, change]));
    assert.equal(stdout, "ok\n", stderr);
  });
}
