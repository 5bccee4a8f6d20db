// Cargo's runner for wasm32-wasip1: runs a program under node, with the repository's files in reach.

import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { setFlagsFromString } from "node:v8";
import { WASI } from "node:wasi";

// With V8's fast calls, node 20 aborts partway through the longer test programs.
setFlagsFromString("--no-turbo-fast-api-calls");

const args = process.argv.slice(2);
const root = fileURLToPath(new URL("..", import.meta.url));
const wasi = new WASI({ version: "preview1", args, preopens: { [root]: root }, returnOnExit: true });
const module = new WebAssembly.Module(readFileSync(args[0]));
// Debian's C library lacks the thread functions, so they are left as imports. No test calls them.
const missing = (name) => () => {
  throw new Error(`${name} is not available`);
};
const env = new Proxy({}, { get: (_, name) => missing(name) });
const instance = new WebAssembly.Instance(module, { env, wasi_snapshot_preview1: wasi.wasiImport });
process.exitCode = wasi.start(instance);
