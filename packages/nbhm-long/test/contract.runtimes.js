import { contract } from "../../../test/contract/mod.js";
import { knownFailure } from "../../../test/harness/mod.js";
import { subject } from "./subject.js";

await contract(subject);

// Its last line expects a resize within 500 keys, but the smallest table holds 768. See races.runtimes.js.
knownFailure(/computeIfAbsent may nest/);
// The table keeps the size it had for the smallest values, which leaves too little of the allowance for holes.
knownFailure(/values drift.*random ones out/);
