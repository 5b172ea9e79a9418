// A deployment of only the files that a program is seen to read, such as Next's standalone output, would lack lmdb's
// addon, and in a bundle all of lmdb. So these read its folders in a flat node_modules, by paths that tracers can follow.

import { readdirSync } from "node:fs";
import { join } from "node:path";

/** For Turbopack and @vercel/nft, which look at the file in dist/. Never called. */
export function readBesidePackage(): unknown[] {
  return [
    readdirSync(join(__dirname, "../../../lmdb")),
    readdirSync(join(__dirname, "../../../@lmdb")),
    readdirSync(join(__dirname, "../../../@harperfast/extended-iterable")),
    readdirSync(join(__dirname, "../../../detect-libc")),
    readdirSync(join(__dirname, "../../../msgpackr")),
    readdirSync(join(__dirname, "../../../node-gyp-build-optional-packages")),
    readdirSync(join(__dirname, "../../../ordered-binary")),
    readdirSync(join(__dirname, "../../../weak-lru-cache")),
  ];
}

/** For Next with webpack, which looks at the bundle. Throws for the first folder that is missing. */
export function readInProject(): unknown[] {
  return [
    readdirSync(join(process.cwd(), "node_modules/lmdb")),
    readdirSync(join(process.cwd(), "node_modules/@lmdb")),
    readdirSync(join(process.cwd(), "node_modules/@harperfast/extended-iterable")),
    readdirSync(join(process.cwd(), "node_modules/detect-libc")),
    readdirSync(join(process.cwd(), "node_modules/msgpackr")),
    readdirSync(join(process.cwd(), "node_modules/node-gyp-build-optional-packages")),
    readdirSync(join(process.cwd(), "node_modules/ordered-binary")),
    readdirSync(join(process.cwd(), "node_modules/weak-lru-cache")),
  ];
}
