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
