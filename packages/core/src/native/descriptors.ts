import { constants } from "node:os";
import { type Addon, cString } from "./addon.ts";

export interface Descriptors {
  open(path: string, flags: number, mode: number): number;
  close(descriptor: number): void;
}

/** Opens files that are closed when this thread ends, however it ends. */
export function descriptorsOf(addon: Addon): Descriptors {
  return {
    open(path, flags, mode) {
      const result = Number(BigInt.asIntN(32, addon.open(cString(path), BigInt(flags), BigInt(mode))));
      if (result >= 0) return result;
      const [code = `errno ${-result}`] =
        Object.entries(constants.errno).find(([, n]) => n === -result) ?? [];
      const error = new Error(`${code}: open ${JSON.stringify(path)}`);
      throw Object.assign(error, { code, errno: result, syscall: "open", path });
    },
    close: (descriptor) => addon.close(BigInt(descriptor)),
  };
}
