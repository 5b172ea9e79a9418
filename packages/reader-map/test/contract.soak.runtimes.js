import { soak } from "../../../test/contract/mod.js";
import { subject } from "./subject.js";

await soak(subject);
