import { contract } from "../../../test/contract/mod.js";
import { subject } from "./subject.js";

await contract(subject);
