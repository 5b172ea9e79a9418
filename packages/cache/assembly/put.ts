// The commonest write in one call. It takes no step of its own, but those that JavaScript would otherwise ask for.

import {
  CHANGE_STATUS,
  CREATED,
  EXPIRES,
  IF_OLDER,
  NOT_PUT,
  PUT,
  PUT_AND_SWEEP_DUE,
  SLOT_ADDRESS,
  STAMP,
  VALUE,
  WORKSPACE_ACCESSED,
} from "../src/memory/layout";
import { drawStamp, workspace } from "./control";
import { trim } from "./evict";
import { isSweepDue } from "./sweep";
import { change, givenField } from "./write";

/** Stores the lane's value, which has no blob, under the lane's key, and evicts. NOT_PUT if it has changed nothing. */
export function put(keyShape: u32, valueShape: u32, now: f64, ttl: f64): u32 {
  store<f64>(givenField(STAMP), drawStamp());
  store<f64>(givenField(CREATED), now);
  store<f64>(givenField(EXPIRES), now + ttl);
  store<f64>(workspace + WORKSPACE_ACCESSED, now);
  const outcome = change(
    keyShape,
    valueShape,
    0,
    VALUE | STAMP | CREATED | (ttl === Infinity ? 0 : EXPIRES),
    IF_OLDER,
  );
  if (outcome & CHANGE_STATUS) return NOT_PUT;
  trim(outcome & SLOT_ADDRESS);
  return isSweepDue() ? PUT_AND_SWEEP_DUE : PUT;
}
