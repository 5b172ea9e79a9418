import { ConcurrentCache } from "@concurrent-maps/cache";
import { KeyvCacheStore } from "@concurrent-maps/cache/keyv";
import keyvTestSuite from "@keyv/test-suite";
import Keyv from "keyv";
import * as vitest from "vitest";

const cache = new ConcurrentCache();
keyvTestSuite(vitest, Keyv, () => new KeyvCacheStore(cache));

vitest.it("passes the ttl on, and clears only its own entries", async () => {
  const own = new ConcurrentCache({ clock: () => 0 }).set("mine", 1);
  const keyv = new Keyv({ store: new KeyvCacheStore(own) });
  await keyv.set("k", "v", 500);
  vitest.expect(own.peek("keyv:k").expires).toBe(500);
  await keyv.clear();
  vitest.expect([...own.keys()]).toEqual(["mine"]);
});

vitest.it("answers Keyv 5's calls on several keys as Keyv does for an adapter without them", async () => {
  const keyv = new Keyv({ store: new KeyvCacheStore(new ConcurrentCache()) });
  const stored = await keyv.setMany(["a", "b", "c"].map((key) => ({ key, value: key })));
  vitest.expect([stored, await keyv.hasMany(["a", "z"])]).toEqual([
    [true, true, true],
    [true, false],
  ]);
  vitest.expect([await keyv.deleteMany(["a"]), await keyv.deleteMany(["b", "z"])]).toEqual([true, false]);
});
