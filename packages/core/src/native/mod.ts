/**
 * The native addon, for the sibling packages alone, as `core/internal` is. It is apart so that a program that uses
 * neither processes nor a disk does not load it.
 *
 * @module
 */

export { type Addon, cString, hasAddon, loadAddon } from "./addon.ts";
export { type Descriptors, descriptorsOf } from "./descriptors.ts";
export { flawOfFile, flawOfFolder } from "./trust.ts";
