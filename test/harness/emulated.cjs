// Loaded first by every process that `npm run test:ports` starts under an emulator.
const fs = require("node:fs");
const { Writable } = require("node:stream");
const { isMainThread } = require("node:worker_threads");

if (isMainThread) {
  fs.appendFileSync(process.env.PORT_LOG, `${process.platform}-${process.arch} ${process.version}\n`);
}

// Linux cannot start the arm64 binary by itself, so children have to go through qemu too.
if (process.platform === "linux") process.execPath = process.env.PORT_LAUNCHER;

/** Under Wine, Node cannot make a stream of a Unix pipe, but can read and write one as a file. */
function fallBack(name, open) {
  const { get } = Object.getOwnPropertyDescriptor(process, name);
  let stream;
  const first = () => {
    try {
      return get.call(process);
    } catch (error) {
      if (error.code !== "EBADF" && error.code !== "EINVAL") throw error;
      return open();
    }
  };
  Object.defineProperty(process, name, { configurable: true, get: () => (stream ??= first()) });
}

const writerOf = (fd) =>
  new Writable({
    write(chunk, _, done) {
      fs.writeFileSync(fd, chunk);
      done();
    },
  });

if (process.platform === "win32" && isMainThread) {
  fallBack("stdin", () => fs.createReadStream(null, { fd: 0 }));
  fallBack("stdout", () => writerOf(1));
  fallBack("stderr", () => writerOf(2));
}
