// Cargo's runner for wasm32-wasip1: runs a program under node, with the repository's files in reach.

import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { WASI } from "node:wasi";

const args = process.argv.slice(2);
const root = fileURLToPath(new URL("..", import.meta.url));
const wasi = new WASI({ version: "preview1", args, preopens: { [root]: root }, returnOnExit: true });
const module = new WebAssembly.Module(readFileSync(args[0]));
const instance = new WebAssembly.Instance(module, { wasi_snapshot_preview1: wasi.wasiImport });
process.exitCode = wasi.start(instance);
