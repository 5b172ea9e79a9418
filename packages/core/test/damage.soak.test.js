// The long form of the fuzz tests: see fixtures/fuzz.js.
import { vi } from "vitest";

vi.stubEnv("SOAK", "1");
await import("./snapshot-damage.test.js");
await import("./structured-damage.test.js");
