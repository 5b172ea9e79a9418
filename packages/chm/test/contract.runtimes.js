import { contract } from "../../../test/contract/mod.js";
import { knownFailure } from "../../../test/harness/mod.js";
import { subject } from "./subject.js";

await contract(subject);

// The previous value is decoded after the write has taken effect.
knownFailure(/cannot decode the previous value/);
