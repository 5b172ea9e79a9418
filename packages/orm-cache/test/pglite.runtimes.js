// One file, since PGlite takes seconds to start.

import { test } from "../../../test/harness/mod.js";
import { drizzleTests } from "./database/drizzle.js";
import { raceTests } from "./database/races.js";
import { startPglite } from "./support/pglite.js";

let database;
function open() {
  database ??= startPglite();
  return database;
}

drizzleTests(test, open);
raceTests(test, open);
