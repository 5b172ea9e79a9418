/** Tests to run: those of a file whose names match `only` and do not match `except`. */
export interface Selection {
  file: string;
  only?: RegExp;
  except?: RegExp;
}

/** A build of Node for another system, and the emulator that runs it on Linux x64. */
export interface Port {
  /** Its `process.platform` and `process.arch`, joined by a hyphen. */
  system: string;
  /** How many times longer than usual a test may take before it counts as hung. */
  slowdown: number;
  /** Installs what is missing, in the system or in `folder`, and makes the emulator ready. */
  start(folder: string): Emulator;
}

export interface Emulator {
  /** What stands for `node` on a command line. */
  command: string[];
  env: Record<string, string>;
  stop?(): void;
}
