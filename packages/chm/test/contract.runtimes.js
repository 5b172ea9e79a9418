import { contract } from "../../../test/contract/mod.js";
import { knownFailure, runtime } from "../../../test/harness/mod.js";
import { subject } from "./subject.js";

await contract(subject);

// A page holds one size class until its last block is freed, so drifting sizes reserve more than 3x.
knownFailure(/values drift/);
// The previous value is decoded after the write has taken effect.
knownFailure(/cannot decode the previous value/);
// Memory that the system refuses to grow is reported as if maxBytes had been reached.
if (runtime === "deno") knownFailure(/address-space limit/, { intermittent: true });
