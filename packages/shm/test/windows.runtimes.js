// On Windows itself, or under Wine. The integration tests pretend that another system is unsupported.

import process from "node:process";
import { ConcurrentHashMap } from "@concurrent-maps/chm";
import { openShared } from "@concurrent-maps/shm";
import { assert, test } from "../../../test/harness/mod.js";

const skip = process.platform !== "win32";

test("on Windows a name is refused, unless a private map will do", { skip }, async () => {
  const open = (options) => openShared(ConcurrentHashMap, "visits", { maxBytes: 2 ** 20, ...options });
  await assert.rejects(open(), /needs Linux or macOS.*this is win32/);
  const first = await open({ ifUnsupported: "private" });
  const second = await open({ ifUnsupported: "private" });
  first.increment("page");
  assert.equal(second.increment("page"), 2);
});
