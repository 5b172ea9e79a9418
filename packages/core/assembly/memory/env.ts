// What a kernel imports besides its memory. The file's name is that of the import's module.

/** See src/threads/liveness.ts. */
export declare function ownThread(): u32;

/** See src/backing/file.ts. */
export declare function extend(pages: u32): void;
